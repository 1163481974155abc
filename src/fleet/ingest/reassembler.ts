import type { Chunk } from '../../formats/sdk/chunk.js';
import { identityOf, lineIdentityOf, readMessage } from '../../formats/sdk/message.js';
import { INCOMPLETE_MESSAGE, PartialMessage } from '../../formats/sdk/reassembly.js';
import type { FieldRecord } from '../../model/records.js';
import type { ChunkRow } from '../../store/schema/schema.js';
import type { Tables } from '../../store/store.js';
import { type Arrival, type Delivery, emptyDelivery } from './delivery.js';
import { MAX_UNFINISHED_BYTES, MAX_UNFINISHED_MESSAGES } from './limits.js';

const STALE_AFTER_MS = 7 * 24 * 3600_000;
const MAX_STALE_AT_ONCE = 10_000;

interface Gathering {
  partial: PartialMessage;
  /** The latest to add to it. */
  delivery: Delivery;
}

const keyOf = (sender: string, crc: number): string => JSON.stringify(['chunks', sender, crc]);

/**
 * The messages that these deliveries complete and that were not stored before. Chunks of other messages are stored.
 * A message that cannot be read becomes a skipped record of its delivery.
 */
export async function receiveMessages(tables: Tables, deliveries: readonly Delivery[]): Promise<Arrival[]> {
  const gatherings = new Map<string, Gathering>();
  for (const delivery of deliveries) {
    for (const chunk of delivery.chunks) {
      const key = keyOf(delivery.device, chunk.crc);
      const partial = gatherings.get(key)?.partial ?? new PartialMessage(chunk.crc);
      partial.add(chunk);
      gatherings.set(key, { partial, delivery });
    }
  }
  if (gatherings.size === 0) return [];

  const unfinished = [...gatherings].filter(([, { partial }]) => !partial.complete());
  // Or two servers could each store half of a message, and neither see the other's.
  await tables.lock(unfinished.map(([key]) => key));
  await tables.chunks.add(unfinished.flatMap(([key, gathering]) => toRows(key, gathering)));
  for (const row of await tables.chunks.ofPromising(unfinished.map(([key]) => key))) {
    gatherings.get(row.message)?.partial.add(toChunk(row));
  }

  const finished: string[] = [];
  const arrivals: Arrival[] = [];
  for (const [key, { partial, delivery }] of gatherings) {
    const bytes = partial.complete();
    if (!bytes) continue;
    finished.push(key);
    const message = readMessage(bytes);
    if (message.type === 'skipped') delivery.records = [...delivery.records, message];
    else if (delivery.isBound && (message.sender.id ?? delivery.device) !== delivery.device) {
      const reason = `a message of ${message.sender.id}, sent with the key of another device`;
      delivery.records = [...delivery.records, { type: 'skipped', bytes: bytes.length, reason }];
    } else arrivals.push({ device: message.sender.id ?? delivery.device, message, delivery });
  }
  await tables.chunks.remove(finished);
  await giveUpSurplus(tables, new Map(unfinished.map(([, { delivery }]) => [delivery.device, delivery])));
  return withoutResends(tables, arrivals, finished);
}

/** The oldest go, since refusing the newest would silence a device on a lossy link. */
async function giveUpSurplus({ chunks }: Tables, bySender: ReadonlyMap<string, Delivery>): Promise<void> {
  if (bySender.size === 0) return;
  const surplus = await chunks.surplus([...bySender.keys()], MAX_UNFINISHED_MESSAGES, MAX_UNFINISHED_BYTES);
  await chunks.remove(surplus.map(({ message }) => message));
  const reason = `chunks past the limit of ${MAX_UNFINISHED_MESSAGES} unfinished messages or ${MAX_UNFINISHED_BYTES / 2 ** 20} MiB`;
  for (const [sender, delivery] of bySender) {
    const bytes = surplus.reduce((sum, message) => sum + (message.sender === sender ? message.bytes : 0), 0);
    if (bytes > 0) delivery.records = [...delivery.records, { type: 'skipped', bytes, reason }];
  }
}

/** `finished` is remembered too, so that late repeats of those messages' chunks are not reported as a loss. */
async function withoutResends(tables: Tables, arrivals: Arrival[], finished: string[]): Promise<Arrival[]> {
  const receiptOf = ({ device, message }: Arrival, record?: FieldRecord): string | undefined => {
    const identity = record ? lineIdentityOf(message, record) : identityOf(message);
    return identity && JSON.stringify(['sdk', device, identity]);
  };
  const receipts = arrivals.flatMap((arrival) =>
    [undefined, ...arrival.message.records].flatMap((record) => receiptOf(arrival, record) ?? []),
  );
  const fresh = await tables.receipts.claim([...receipts, ...finished], Date.now());
  const isNew = (receipt: string | undefined): boolean => receipt === undefined || fresh.delete(receipt);
  return arrivals
    .filter((arrival) => isNew(receiptOf(arrival)))
    .map((arrival) => {
      const records = arrival.message.records.filter((record) => isNew(receiptOf(arrival, record)));
      return { ...arrival, message: { ...arrival.message, records } };
    });
}

/** Gives up on messages that have had no chunk for a week, and returns deliveries that say so. */
export async function expireChunks(tables: Tables, now: number): Promise<Delivery[]> {
  const stale = await tables.chunks.stale(now - STALE_AFTER_MS, MAX_STALE_AT_ONCE);
  await tables.chunks.remove(stale.map(({ message }) => message));
  const deliveries: Delivery[] = [];
  for (const { message, sender, bytes } of stale) {
    if (await tables.receipts.has(message)) continue;
    const records: FieldRecord[] = [{ type: 'skipped', bytes, reason: INCOMPLETE_MESSAGE }];
    // Dated when the device was last heard, so that giving up does not make it look alive.
    deliveries.push({ ...emptyDelivery(sender, now, now - STALE_AFTER_MS), records });
  }
  return deliveries;
}

function toRows(message: string, { partial, delivery }: Gathering): ChunkRow[] {
  return partial.pieces.map(({ crc, offset, isLast, payload }) => ({
    message,
    sender: delivery.device,
    crc,
    start: offset,
    size: payload.length,
    is_last: isLast,
    payload,
    received_at: delivery.receivedAt,
  }));
}

function toChunk({ crc, start, is_last, payload }: ChunkRow): Chunk {
  return { type: 'chunk', crc, offset: start, isLast: is_last, payload };
}
