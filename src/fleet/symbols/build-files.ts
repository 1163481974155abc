import type { BuildFile, DecoderOptions } from '../../formats/decoder.js';
import type { InternedStrings } from '../../model/compact-log.js';
import type { Software } from '../../model/records.js';
import type { SymbolFileRow } from '../../store/schema/schema.js';
import type { Tables } from '../../store/store.js';
import { toColumns, updateSoftware } from '../ingest/device-software.js';
import { matchSymbols } from './matching.js';

const MAX_CACHED_FILES = 16;

export type BuildFiles = Pick<DecoderOptions, BuildFile>;

/** Finds the uploaded files that a device's output needs before it can be decoded. */
export class BuildFileFinder {
  private readonly cache = new Map<string, BuildFiles>();

  constructor(private readonly tables: Tables) {}

  /** By what the sender says that the device runs, and for the rest by what was known of it. */
  async find(device: string, stated: Software): Promise<BuildFiles> {
    const [row] = await this.tables.devices.get([device]);
    const software = { ...toColumns({}), ...row };
    updateSoftware(software, stated);
    const { build_id: buildId, software_version: version } = software;
    const files: BuildFiles = {};
    for (const kind of ['elf', 'dictionary', 'metadata'] as const) {
      const found = await this.tables.symbolFiles.find(buildId, version, kind);
      // Only an ELF file knows its build, so another build ID does not rule the others out. Of those the newest holds.
      const isByVersion = kind !== 'elf' && !found.some((file) => file.build_id === buildId);
      const [file, rival] = matchSymbols(isByVersion ? { ...software, build_id: null } : software, found).files;
      if (file && (kind !== 'elf' || !rival)) Object.assign(files, await this.load(file));
    }
    return files;
  }

  private async load({ blob, kind }: SymbolFileRow): Promise<BuildFiles> {
    const { symbolFiles } = this.tables;
    let files = this.cache.get(blob);
    if (!files) {
      const strings = kind === 'elf' ? (JSON.parse(await symbolFiles.stringsOf(blob)) as InternedStrings) : undefined;
      files = strings ? (strings.defmt ? { strings } : {}) : { [kind]: await symbolFiles.bytesOf(blob) };
    }
    if (this.cache.size >= MAX_CACHED_FILES) this.cache.delete(this.cache.keys().next().value ?? blob);
    this.cache.set(blob, files);
    return files;
  }
}
