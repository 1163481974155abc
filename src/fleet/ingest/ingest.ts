import { setImmediate } from 'node:timers/promises';
import type { Decoded } from '../../formats/decoder.js';
import { createChunkDecoder } from '../../formats/registry.js';
import type { IngestReceipt } from '../../model/api.js';
import type { Software } from '../../model/records.js';
import { GroupCommit } from '../../store/group-commit.js';
import type { Store } from '../../store/store.js';
import type { CrashProcessor } from '../crash-processor.js';
import { type Delivery, UNIDENTIFIED } from './delivery.js';
import { expireChunks } from './reassembler.js';
import { writeDeliveries } from './writer.js';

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
  private readonly commits: GroupCommit<Delivery, IngestReceipt>;
  private readonly nextId = (): number => this.store.nextRecordId();

  constructor(
    private readonly store: Store,
    private readonly crashes: CrashProcessor,
  ) {
    this.commits = new GroupCommit(store, (tables, all) => writeDeliveries(tables, all, this.nextId));
  }

  /** Resolves once the upload is on disk. It is decoded on its own; only the SDK's chunks join up across uploads. */
  async submit(upload: Upload): Promise<IngestReceipt> {
    const { bytes, format, device = UNIDENTIFIED, idempotencyKey, ageMs = 0, demo = false, ...software } = upload;
    const receivedAt = Date.now();
    const items = await decodeInSlices(bytes, format);
    const receipt = await this.commits.submit({
      device,
      software,
      records: items.filter((item) => item.type !== 'chunk'),
      chunks: items.filter((item) => item.type === 'chunk'),
      receivedAt,
      capturedAt: receivedAt - ageMs,
      receipt: idempotencyKey === undefined ? undefined : JSON.stringify(['upload', device, idempotencyKey]),
      demo,
    });
    if (!receipt.duplicate && receipt.crashes > 0) await this.crashes.catchUp(ANALYSIS_WAIT_MS);
    return receipt;
  }

  /** Turns the chunks of messages that will not be completed into skipped records. */
  async expire(now = Date.now()): Promise<void> {
    await this.store.write(async (tables) => writeDeliveries(tables, await expireChunks(tables, now), this.nextId));
  }

  idle(): Promise<void> {
    return this.commits.idle();
  }
}

/** Lets other requests run between the slices of a large upload. */
async function decodeInSlices(bytes: Uint8Array, format: string | undefined): Promise<Decoded[]> {
  const decoder = createChunkDecoder({ format });
  const slices: Decoded[][] = [];
  for (let at = 0; at < bytes.length; at += SLICE_BYTES) {
    if (at > 0) await setImmediate();
    slices.push(decoder.push(bytes.subarray(at, at + SLICE_BYTES)));
  }
  slices.push(decoder.end());
  return slices.flat();
}
