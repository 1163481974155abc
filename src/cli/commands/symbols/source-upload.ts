import { existsSync, statSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { MAX_SOURCE_FILE_BYTES, type SourceUpload } from '../../../model/crash-questions.js';
import { FieldtraceError } from '../../../model/errors.js';
import { sourceUrlTemplate } from '../../../model/source-url.js';
import { countOf, formatPlace } from '../../../model/wording/display.js';
import { sourceFilesOf } from '../../../symbols/dwarf/source-files.js';
import { FirmwareImage } from '../../../symbols/firmware-image.js';
import { findSources, readSources } from './sources.js';

/** A checkout writes an ELF file and its sources one after the other. */
const SAME_MOMENT_MS = 2000;

export interface SourceOptions {
  sources?: string;
  sourceUrl?: string;
}

function repositoryAround(start: string): string | undefined {
  if (existsSync(join(start, '.git'))) return start;
  return dirname(start) === start ? undefined : repositoryAround(dirname(start));
}

/** What `--sources` and `--source-url` send along with an ELF file, and what their user should know of it. */
export function prepareSources(
  elfPath: string,
  elf: Uint8Array,
  { sources: folder, sourceUrl }: SourceOptions,
): { upload: SourceUpload; warnings: string[] } {
  const url = sourceUrl === undefined ? undefined : sourceUrlTemplate(sourceUrl);
  const named = [...sourceFilesOf(new FirmwareImage(elf).debug)];
  if (named.length === 0) throw new FieldtraceError('bad-input', `${elfPath} names no source files. Build it with -g.`);
  const root = folder ?? repositoryAround(dirname(resolve(elfPath))) ?? repositoryAround(resolve('.')) ?? '.';
  const found = findSources(root, named);
  const [upload, warnings]: [SourceUpload, string[]] = [{}, []];
  const nothingFound = new FieldtraceError(
    'file',
    `${root} holds none of the ${countOf(named.length, 'file')} that the ELF file names, such as ${named[0]}. Give --sources the root of the source tree.`,
  );
  if (folder !== undefined) {
    if (found.length === 0) throw nothingFound;
    const { texts, leftOut } = readSources(found);
    upload.texts = texts;
    const builtAt = statSync(elfPath).mtimeMs;
    const newer = found.filter(({ realPath }) => statSync(realPath).mtimeMs > builtAt + SAME_MOMENT_MS);
    if (newer.length > 0)
      warnings.push(
        `${countOf(newer.length, 'file')} changed after the ELF file was built, such as ${newer[0]?.path}. The lines shown may not be those that ran.`,
      );
    for (const path of leftOut)
      warnings.push(`${path} was left out: it is no text, or has more than ${MAX_SOURCE_FILE_BYTES / 2 ** 20} MiB.`);
  }
  if (url !== undefined) {
    // With no checkout at hand, a build that keeps its paths relative still says where its files are.
    const places = found.length > 0 ? found : named.map((file) => ({ file, path: formatPlace({ file }) }));
    const paths = places.filter(({ path }) => !/^(?:[\\/<]|[a-z]:|\.\.[\\/])/i.test(path));
    if (paths.length === 0) throw nothingFound;
    upload.links = { url, paths: Object.fromEntries(paths.map(({ file, path }) => [file, path])) };
  }
  return { upload, warnings };
}
