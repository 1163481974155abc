import { promisify } from 'node:util';
import { inflateRaw } from 'node:zlib';
import type { SourcePlace, SourceReceipt } from '../../model/crash-questions.js';
import { FieldtraceError } from '../../model/errors.js';
import { known } from '../../model/records.js';
import { excerptOf, linesOf, type SourceExcerpt } from '../../model/source.js';
import { sourceUrlOf } from '../../model/source-url.js';
import type { StoredSources } from '../../store/state/source-files.js';
import type { Store, Tables } from '../../store/store.js';
import { findCrash } from '../crashes/crash-files.js';
import { type Content, contentOf } from '../files/content.js';
import { storeFile } from '../files/stored-files.js';
import { found } from '../ids.js';
import { reportIn } from '../records/record-rows.js';
import { type SymbolJobs, withFileLoaded } from './jobs.js';

/** The source files that were uploaded with ELF files. A file's name is only ever a key into what was uploaded. */
export class SourceLibrary {
  constructor(
    private readonly store: Store,
    private readonly jobs: SymbolJobs,
  ) {}

  /** `upload` is a `SourceUpload` in JSON, which is read on the symbol thread because it may be large. */
  async add(symbolFile: string, upload: Content | Uint8Array): Promise<SourceReceipt> {
    const elfIn = async ({ symbolFiles }: Tables) =>
      found(await symbolFiles.get(symbolFile), `symbol file ${symbolFile}`);
    const { blob: id, kind } = await elfIn(this.store.read);
    if (kind !== 'elf')
      throw new FieldtraceError('bad-input', `Only a firmware's ELF file has sources, and this is a ${kind} file.`);
    const body = await contentOf(upload).read();
    const { texts, links } = await withFileLoaded(this.jobs, this.store.read.symbolFiles, id, () =>
      this.jobs.packSources(id, body),
    );
    const save = async (tables: Tables, stored?: StoredSources['texts']): Promise<SourceReceipt> => {
      // It may have been deleted in the meantime.
      await elfIn(tables);
      const now = await tables.symbolFiles.sources.update({ id, texts: stored, links });
      return { texts: now.texts?.ranges.length ?? 0, links: now.links?.paths.length ?? 0 };
    };
    if (!texts) return this.store.write(save);
    const content = contentOf(texts.bytes);
    const blob = `${id}/sources/${content.sha256}`;
    return storeFile(this.store, blob, content, (tables) => save(tables, { blob, ranges: texts.ranges }));
  }

  /** Where the frames of a crash and of its threads stand. */
  async placesOf(crash: string): Promise<SourcePlace[]> {
    const row = await findCrash(this.store.read, crash);
    const { texts, links } = await this.sourcesOf(row.symbols_blob);
    const [uploaded, paths] = [new Set(texts?.ranges.map(([file]) => file)), new Map(links?.paths)];
    const report = reportIn(row);
    const places = new Map<string, SourcePlace>();
    for (const { file, line } of [report, ...(report.threads ?? [])].flatMap(({ frames }) => frames)) {
      if (file === undefined || !line) continue;
      const path = paths.get(file);
      const url = links && path !== undefined ? sourceUrlOf(links.url, path, line) : undefined;
      places.set(`${line} ${file}`, known({ file, line, url, hasText: uploaded.has(file) }));
    }
    return [...places.values()];
  }

  async excerpt(crash: string, file: string, line: number, context: number): Promise<SourceExcerpt> {
    const { texts } = await this.sourcesOf((await findCrash(this.store.read, crash)).symbols_blob);
    const [, start, end] = texts?.ranges.find(([name]) => name === file) ?? [];
    if (!texts || start === undefined)
      throw new FieldtraceError(
        'not-found',
        `That file was not uploaded for crash ${crash}. Give "symbols upload" --sources DIR.`,
      );
    const bytes = await promisify(inflateRaw)(await this.store.read.blobs.get(texts.blob, start, end));
    const excerpt = excerptOf(linesOf(bytes.toString()), line, context);
    if (excerpt) return excerpt;
    throw new FieldtraceError('not-found', `The uploaded file has no line ${line}. It may be of another version.`);
  }

  private async sourcesOf(elfBlob: string | null): Promise<Partial<StoredSources>> {
    return (elfBlob === null ? undefined : await this.store.read.symbolFiles.sources.get(elfBlob)) ?? {};
  }
}
