import { randomBytes } from 'node:crypto';
import type { Bookmark } from '../../formats/carry/resumption.js';
import { concatBytes } from '../../model/bytes.js';
import type { CarriedRow, RecordRow } from '../../store/schema/schema.js';
import type { Tables } from '../../store/store.js';
import type { Carry, Extras } from './delivery.js';
import type { Upload } from './upload.js';

/** So many pending bytes lie in the stream's row, which every piece writes anew. More lie in parts, which are only added to. */
export const MAX_TAIL_BYTES = 32 * 1024;
const KIND = 'stream';
const REVISION_PREFIX = randomBytes(9).toString('base64url');

let revisions = 0;

/** Where a stream has got to. This is part of the stored format. */
export interface StreamState {
  /** Absent until the first bytes have shown it. */
  format?: string;
  /** For a format that was detected: whether its first bytes were text. */
  wasText?: boolean;
  /** What came with the latest piece. */
  sender: Omit<Upload, 'bytes'>;
  capturedAt: number;
  /** The pending bytes: in base64, or else how many lie in parts. */
  tail: string | number;
  bookmark: Bookmark<RecordRow>;
}

export interface StoredStream {
  row: CarriedRow;
  state: StreamState;
}

/** The id is empty for the uploads that name no stream. */
export const streamKey = (device: string, id = ''): string => JSON.stringify([KIND, device, id]);

export async function loadStream({ carried }: Tables, key: string): Promise<StoredStream | undefined> {
  const row = (await carried.get([key])).get(key);
  return row && { row, state: JSON.parse(row.state) as StreamState };
}

export function pendingSizeOf({ tail }: StreamState): number {
  return typeof tail === 'number' ? tail : Buffer.byteLength(tail, 'base64');
}

export async function pendingOf({ parts }: Tables, { row, state: { tail } }: StoredStream): Promise<Uint8Array> {
  if (typeof tail === 'string') return Buffer.from(tail, 'base64');
  return concatBytes(((await parts.of([row.key])).get(row.key) ?? []).map(({ bytes }) => bytes));
}

export interface NextStream extends Pick<CarriedRow, 'due_at' | 'expires_at'> {
  state: Omit<StreamState, 'tail' | 'capturedAt'>;
  ageMs: number;
  pending: Uint8Array;
  /** How many bytes, which lie in parts already, come before `pending`. */
  after?: number;
}

/** What replaces a stream's stored state, or without a next one removes it. */
export function saveStream(key: string, device: string, stored: StoredStream | undefined, next?: NextStream): Extras {
  if (!stored && !next) return {};
  const { pending = new Uint8Array(), after = 0 } = next ?? {};
  const isLong = after + pending.length > MAX_TAIL_BYTES;
  const tail = isLong ? after + pending.length : Buffer.from(pending).toString('base64');
  const carry: Carry = {
    key,
    expected: stored?.row.revision ?? null,
    next: () =>
      next
        ? {
            key,
            device,
            // Dated after its upload's records, so that the rest comes after them.
            state: JSON.stringify(Object.assign({ tail, capturedAt: Date.now() - next.ageMs }, next.state)),
            due_at: next.due_at,
            expires_at: next.expires_at,
            revision: REVISION_PREFIX + revisions++,
          }
        : null,
  };
  const isStale = typeof stored?.state.tail === 'number' && after === 0;
  const isAdded = isLong && pending.length > 0;
  const alongside = async ({ parts }: Tables): Promise<void> => {
    if (isStale) await parts.remove([key]);
    const place = { whole: key, device, kind: KIND, start: after, size: pending.length, is_last: false };
    if (isAdded) await parts.add([{ ...place, bytes: pending, note: null, received_at: Date.now() }]);
  };
  return { carries: [carry], alongside: isStale || isAdded ? alongside : undefined };
}
