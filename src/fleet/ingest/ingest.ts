import { setImmediate } from 'node:timers/promises';
import { createDecoder } from '../formats/registry.js';
import type { IngestReceipt } from '../model/api.js';
import type { FieldRecord, Software } from '../model/records.js';
import { GroupCommit } from '../store/group-commit.js';
import type { Store } from '../store/store.js';
import type { CrashProcessor } from './crash-processor.js';
import { type Delivery, writeDeliveries } from './ingest-writer.js';

/** The device of data that came without an id. */
export const UNIDENTIFIED = 'unidentified';

const SLICE_BYTES = 256 * 1024;
/** A sender that reads its crash back finds it analysed, unless that takes longer than this. */
const ANALYSIS_WAIT_MS = 3000;

export interface Upload extends Software {
  bytes: Uint8Array;
  /** Default: detected. */
  format?: string;
  device?: string;
  idempotencyKey?: string;
  /** How long before now the last byte left the device. Default: 0. */
  ageMs?: number;
  demo?: boolean;
}

export class Ingest {
  private readonly commits: GroupCommit<Delivery, boolean>;

  constructor(
    store: Store,
    private readonly crashes: CrashProcessor,
  ) {
    this.commits = new GroupCommit(store, (tables, all) => writeDeliveries(tables, all, () => store.nextRecordId()));
  }

  /** Decodes an upload on its own, and resolves once its records are on disk. */
  async submit({
    bytes,
    format,
    device = UNIDENTIFIED,
    idempotencyKey,
    ageMs = 0,
    demo,
    ...software
  }: Upload): Promise<IngestReceipt> {
    const receivedAt = Date.now();
    const records = await decodeInSlices(bytes, format);
    const isNew = await this.commits.submit({
      device,
      software,
      records,
      receivedAt,
      capturedAt: receivedAt - ageMs,
      receipt: idempotencyKey === undefined ? undefined : JSON.stringify(['upload', device, idempotencyKey]),
      demo: demo ?? false,
    });
    const crashes = records.filter((record) => record.type === 'crash').length;
    if (isNew && crashes > 0) await this.crashes.catchUp(ANALYSIS_WAIT_MS);
    const skippedBytes = records.reduce((sum, record) => sum + (record.type === 'skipped' ? record.bytes : 0), 0);
    return { duplicate: !isNew, records: records.length, crashes, skippedBytes };
  }

  idle(): Promise<void> {
    return this.commits.idle();
  }
}

/** Lets other requests run between the slices of a large upload. */
async function decodeInSlices(bytes: Uint8Array, format: string | undefined): Promise<FieldRecord[]> {
  const decoder = createDecoder({ format });
  const slices: FieldRecord[][] = [];
  for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
    if (at > 0) await setImmediate();
    slices.push(decoder.push(bytes.subarray(at, at + SLICE_BYTES)));
  }
  slices.push(decoder.end());
  return slices.flat();
}
