import { randomUUID } from 'node:crypto';
import { concatBytes } from '../model/bytes.js';
import type { IngestOptions } from './server-client.js';

const ORDINAL_DIGITS = 12;

/** What goes to the server in one request. */
export interface Batch {
  /** Its idempotency key. Keys sort in the order in which the batches were begun. */
  key: string;
  sender: IngestOptions;
  size: number;
  capturedAt: number;
}

/** Where batches wait. */
export interface BatchStore {
  /** A batch takes up a multiple of this. */
  readonly blockBytes: number;
  /** For how long a batch may grow. Lines without a timestamp take their batch's, which limits it. */
  readonly spanMs: number;
  /** The bytes that were dropped for good, over all runs. */
  dropped: number;
  /** What an earlier run left, oldest first. */
  restore(): Batch[];
  append(batch: Batch, bytes: Uint8Array): void;
  /** Nothing more will be appended. */
  seal(batch: Batch): void;
  read(batch: Batch): Uint8Array;
  remove(batch: Batch): void;
}

export function keyAfter(last = ''): string {
  return `${String((Number.parseInt(last, 10) || 0) + 1).padStart(ORDINAL_DIGITS, '0')}-${randomUUID()}`;
}

export function memoryBatches(): BatchStore {
  const parts = new Map<Batch, Uint8Array[]>();
  return {
    blockBytes: 1,
    spanMs: 2000,
    dropped: 0,
    restore: () => [],
    append: (batch, bytes) => void (parts.get(batch)?.push(bytes) ?? parts.set(batch, [bytes])),
    seal: () => undefined,
    read: (batch) => concatBytes(parts.get(batch) ?? []),
    remove: (batch) => void parts.delete(batch),
  };
}
