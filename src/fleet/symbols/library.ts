import { identifyBuildFile } from '../../formats/build-file.js';
import type { Page, SymbolFile, SymbolUpload } from '../../model/api.js';
import { known } from '../../model/records.js';
import type { SymbolFileRow } from '../../store/schema/schema.js';
import type { Paging } from '../../store/sql/paging.js';
import type { Store } from '../../store/store.js';
import type { CrashProcessor } from '../crashes/crash-processor.js';
import { type Content, contentOf } from '../files/content.js';
import { storeFile } from '../files/stored-files.js';
import { found } from '../ids.js';
import type { Ingest } from '../ingest/ingest.js';
import { shortHash } from '../issues/fingerprint.js';
import { fetchPage, mapPage, type PageRequest } from '../records/paging.js';
import { isoTime } from '../records/record-rows.js';
import { expandWaitingLogs } from './compact-logs.js';
import type { SymbolJobs } from './jobs.js';
import { placeAmong } from './replacing.js';

const REPAIR_WAIT_MS = 30_000;

export interface SymbolDetails {
  softwareType?: string;
  softwareVersion?: string;
  name?: string;
  /** The crashes of this issue that have no build ID are declared to be of this file. */
  issue?: string;
  /** For a file that cannot say which build it belongs to. Default: a hash of the file. */
  buildId?: string;
  /** Whether it may take the place of another file of its build. Default: it may. */
  mayReplace?: boolean;
}

/** The uploaded files from builds of the firmware. */
export class SymbolLibrary {
  constructor(
    private readonly store: Store,
    private readonly jobs: SymbolJobs,
    private readonly crashes: CrashProcessor,
    private readonly ingest: Ingest,
  ) {}

  /** Stores a file, and repairs the crashes and compact logs that were waiting for it. */
  async upload(file: Content | Uint8Array, details: SymbolDetails): Promise<SymbolUpload & { replaces: string[] }> {
    const { softwareType, softwareVersion, name, issue, mayReplace = true } = details;
    const content = contentOf(file);
    const { sha256: blob, size } = content;
    const bytes = await content.read();
    const other = identifyBuildFile(bytes);
    const { buildId, machine, hasDebugInfo, strings, isCompanion, isChip } = other
      ? {
          ...other,
          buildId: details.buildId ?? blob,
          hasDebugInfo: false,
          strings: null,
          isCompanion: false,
          isChip: false,
        }
      : await this.jobs.load(blob, bytes);
    const ownBuild = isChip ? (details.buildId ?? buildId) : buildId;
    const given: SymbolFileRow = {
      id: shortHash(blob, softwareType, softwareVersion, ownBuild),
      kind: other?.kind ?? (isChip ? 'svd' : isCompanion ? 'companion' : 'elf'),
      blob,
      build_id: ownBuild,
      software_type: softwareType ?? null,
      software_version: softwareVersion ?? null,
      name: name ?? null,
      size,
      machine,
      has_debug_info: hasDebugInfo,
      uploaded_at: Date.now(),
    };
    // Asked twice, so that a file that is refused takes no room, and two that come at once do not both pass.
    await placeAmong(this.store.read.symbolFiles, given, mayReplace);
    const { row, replaces, repaired } = await storeFile(this.store, blob, content, async ({ symbolFiles, crashes }) => {
      const placing = await placeAmong(symbolFiles, given, mayReplace);
      if (issue !== undefined && given.kind === 'elf') {
        found((await crashes.list({ issue }, { limit: 1 }))[0], `issue ${issue}`);
        await crashes.assignBuild(issue, buildId);
      }
      await symbolFiles.add(placing.row, JSON.stringify(strings));
      return { ...placing, repaired: other ? 0 : await crashes.markDue(placing.row) };
    });
    const expandedLogs = other || isChip ? 0 : await expandWaitingLogs(this.store, row);
    const decodedRecords = await this.ingest.replayHeld();
    await this.crashes.catchUp(REPAIR_WAIT_MS);
    return { ...toSymbolFile(row), repaired, expandedLogs, decodedRecords, replaces };
  }

  /** Its crashes are analysed again, with another file of their build if there is one. */
  async remove(id: string): Promise<SymbolFile> {
    const row = await this.store.write(async ({ symbolFiles, crashes }) => {
      const stored = found(await symbolFiles.get(id), `symbol file ${id}`);
      await symbolFiles.remove(stored);
      if (stored.kind === 'elf' || stored.kind === 'svd') await crashes.markDue(stored);
      return stored;
    });
    await this.crashes.catchUp(REPAIR_WAIT_MS);
    return toSymbolFile(row);
  }

  async list(request: PageRequest): Promise<Page<SymbolFile>> {
    const list = (paging: Paging) => this.store.read.symbolFiles.list(paging);
    return mapPage(await fetchPage(request, 'string', list, (row) => [row.uploaded_at, row.id]), toSymbolFile);
  }
}

function toSymbolFile(row: SymbolFileRow): SymbolFile {
  return known({
    id: row.id,
    kind: row.kind,
    buildId: row.build_id,
    softwareType: row.software_type,
    softwareVersion: row.software_version,
    name: row.name,
    size: row.size,
    machine: row.machine,
    hasDebugInfo: row.has_debug_info,
    uploadedAt: isoTime(row.uploaded_at),
  });
}
