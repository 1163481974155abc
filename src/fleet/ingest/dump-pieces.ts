import { isWhole, readPieces } from '../../formats/json/dump-pieces.js';
import type { FieldRecord } from '../../model/records.js';
import type { DumpKey } from '../../store/state/dump-pieces.js';
import type { Tables } from '../../store/store.js';
import { type Delivery, emptyDelivery } from './delivery.js';
import { MAX_UNFINISHED_BYTES, MAX_UNFINISHED_DUMPS } from './limits.js';

/** A dump's id is unique for this long. */
const ID_LIFETIME_MS = 7 * 24 * 3600_000;
const MAX_STALE_AT_ONCE = 100;

/** Stores the pieces, and returns the records of the dumps that they complete. */
export async function receivePieces(tables: Tables, { device, pieces, receivedAt }: Delivery): Promise<FieldRecord[]> {
  const records: FieldRecord[] = [];
  for (const { dump, ordinal, isLast, payload, buildId } of pieces) {
    const key = { device, dump };
    if (await tables.receipts.has(receiptOf(key), receivedAt - ID_LIFETIME_MS)) continue;
    await tables.dumpPieces.add({
      ...key,
      ordinal,
      is_last: isLast,
      payload,
      build_id: buildId ?? null,
      received_at: receivedAt,
    });
    const outline = await tables.dumpPieces.outline(key);
    const isTooLarge = outline.reduce((sum, row) => sum + row.bytes, 0) > MAX_UNFINISHED_BYTES;
    if (isTooLarge) records.push(pastLimit(`${MAX_UNFINISHED_BYTES / 2 ** 20} MiB for an unfinished coredump`));
    else if (!isWhole(outline.map((row) => ({ ordinal: row.ordinal, isLast: row.is_last })))) continue;
    await tables.receipts.renew(receiptOf(key), receivedAt);
    records.push(...(await takeDump(tables, key)));
  }
  for (const key of await tables.dumpPieces.surplus(device, MAX_UNFINISHED_DUMPS))
    records.push(pastLimit(`${MAX_UNFINISHED_DUMPS} unfinished coredumps`), ...(await takeDump(tables, key)));
  return records;
}

/** Gives up on dumps that have had no piece for a week, and returns what can be made of them. */
export async function expireDumps(tables: Tables, now: number): Promise<Delivery[]> {
  const deliveries: Delivery[] = [];
  for (const key of await tables.dumpPieces.stale(now - ID_LIFETIME_MS, MAX_STALE_AT_ONCE)) {
    deliveries.push({ ...emptyDelivery(key.device, now, now - ID_LIFETIME_MS), records: await takeDump(tables, key) });
  }
  return deliveries;
}

function pastLimit(limit: string): FieldRecord {
  return { type: 'skipped', bytes: 0, reason: `a coredump was given up at the limit of ${limit}` };
}

function receiptOf({ device, dump }: DumpKey): string {
  return JSON.stringify(['dump', device, dump]);
}

async function takeDump(tables: Tables, key: DumpKey): Promise<FieldRecord[]> {
  const rows = await tables.dumpPieces.take(key);
  return readPieces(
    rows.map(({ dump, ordinal, is_last: isLast, payload, build_id: buildId }) => ({
      type: 'piece',
      dump,
      ordinal,
      isLast,
      payload,
      buildId: buildId ?? undefined,
    })),
  );
}
