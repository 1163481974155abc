import type { Fragment, Joining, NumberedMessage, Part } from '../../formats/carry/carrier.js';
import { JOININGS } from '../../formats/carry/carriers.js';
import type { FieldRecord } from '../../model/records.js';
import type { PartRow } from '../../store/schema/schema.js';
import type { Tables } from '../../store/store.js';
import { type Delivery, emptyDelivery } from './delivery.js';
import { MAX_RECORDS_PER_MESSAGE, MAX_UNFINISHED_BYTES } from './limits.js';

/** A whole is given up after this long without a part, and its name may then be used again. */
const STALE_MS = 7 * 24 * 3600_000;
const MAX_STALE_AT_ONCE = 10_000;

export const keyOfWhole = (device: string, { kind, name }: Part): string => JSON.stringify([kind, device, name]);

export const joiningOf = (kind: string): Joining<Fragment> => JOININGS.get(kind) as Joining<Fragment>;

/** Joins what an upload completes by itself, which needs no store. Only the other parts stay in the delivery. */
export function joinWithin(delivery: Delivery): void {
  const open = new Map<string, { parts: Map<string, Part>; size: number; end?: number; hasFailed?: boolean }>();
  const [done, rest] = [new Set<string>(), [] as Part[]];
  for (const part of delivery.parts) {
    const joining = joiningOf(part.kind);
    if (joining.hasUniqueNames) {
      rest.push(part);
      continue;
    }
    const [key, place] = [`${part.kind} ${part.name}`, `${part.start} ${part.size}`];
    const whole = open.get(key) ?? { parts: new Map<string, Part>(), size: 0 };
    open.set(key, whole);
    if (!whole.parts.has(place)) whole.size += part.size;
    whole.parts.set(place, part);
    if (part.isLast) whole.end = part.start + part.size;
    if (whole.end === undefined || whole.size < whole.end || whole.hasFailed) continue;
    const joined = joining.join([...whole.parts.values()]);
    // To try again with each further part would take quadratic time. The store tries once more, with all of them.
    whole.hasFailed = !joined;
    if (!joined) continue;
    addJoined(delivery, joined);
    open.delete(key);
    done.add(key);
  }
  for (const [key, { parts }] of open) if (!done.has(key)) for (const part of parts.values()) rest.push(part);
  delivery.parts = rest;
}

/** Stores the parts of the deliveries, and adds to each what it completes. Their lists are replaced, not changed. */
export async function receiveParts(tables: Tables, deliveries: readonly Delivery[]): Promise<void> {
  const latest = new Map<string, { delivery: Delivery; kind: string }>();
  const rows: PartRow[] = [];
  for (const delivery of deliveries) {
    if (delivery.parts.length === 0) continue;
    const { device, receivedAt } = delivery;
    [delivery.records, delivery.messages] = [[...delivery.records], [...delivery.messages]];
    for (const part of delivery.parts) {
      const { kind, start, size, isLast, bytes, note = null } = part;
      const whole = keyOfWhole(device, part);
      latest.set(whole, { delivery, kind });
      rows.push({ whole, device, kind, start, size, is_last: isLast, bytes, note, received_at: receivedAt });
    }
  }
  if (rows.length === 0) return;
  const { parts, receipts } = tables;
  // Or two servers could each store half of a whole, and neither see the other's.
  await tables.lock([...latest.keys()]);
  const unique = [...latest].flatMap(([whole, { kind }]) => (joiningOf(kind).hasUniqueNames ? whole : []));
  for (const whole of await receipts.among(unique, Date.now() - STALE_MS)) latest.delete(whole);
  await parts.add(rows.filter(({ whole }) => latest.has(whole)));

  const finished: string[] = [];
  for (const [whole, stored] of await parts.of(await parts.promising([...latest.keys()]))) {
    const own = latest.get(whole);
    const joined = own && joiningOf(own.kind).join(stored.map(toPart));
    if (!joined) continue;
    addJoined(own.delivery, joined);
    finished.push(whole);
    latest.delete(whole);
  }
  await parts.remove(finished);
  await receipts.renew(finished, Date.now());
  for (const kind of JOININGS.keys()) {
    const senders = [...latest.values()].filter((each) => each.kind === kind);
    await giveUpSurplus(tables, kind, new Map(senders.map(({ delivery }) => [delivery.device, delivery])));
  }
}

/** The oldest go, since refusing the newest would silence a device on a lossy link. */
async function giveUpSurplus(tables: Tables, kind: string, senders: ReadonlyMap<string, Delivery>): Promise<void> {
  if (senders.size === 0) return;
  const { maxUnfinished, wholes, hasUniqueNames } = joiningOf(kind);
  const surplus = await tables.parts.surplus(kind, [...senders.keys()], maxUnfinished, MAX_UNFINISHED_BYTES);
  const reason = `chunks past the limit of ${maxUnfinished} unfinished ${wholes} or ${MAX_UNFINISHED_BYTES / 2 ** 20} MiB`;
  for (const [device, records] of await giveUp(
    tables,
    surplus.map(({ whole }) => whole),
  )) {
    const bytes = records.reduce((sum, record) => sum + (record.type === 'skipped' ? record.bytes : 0), 0);
    const own = senders.get(device)?.records;
    for (const record of records) if (record.type !== 'skipped') own?.push(record);
    own?.push({ type: 'skipped', bytes, reason });
  }
  const tooLarge = surplus.filter(({ bytes }) => hasUniqueNames && bytes > MAX_UNFINISHED_BYTES);
  await tables.receipts.renew(
    tooLarge.map(({ whole }) => whole),
    Date.now(),
  );
}

/** The wholes that have had no part for a week. */
export async function staleWholes({ parts }: Tables, now: number): Promise<string[]> {
  const lists = [...JOININGS.keys()].map((kind) => parts.stale(kind, now - STALE_MS, MAX_STALE_AT_ONCE));
  return (await Promise.all(lists)).flat();
}

/** Gives up on stale wholes, and returns deliveries with what can be made of them. */
export async function expireWholes(tables: Tables, wholes: readonly string[], now: number): Promise<Delivery[]> {
  await tables.lock(wholes);
  // Dated when the device was last heard, so that giving up does not make it look alive.
  return [...(await giveUp(tables, wholes))].map(([device, records]) =>
    Object.assign(emptyDelivery(device, now, now - STALE_MS), { records }),
  );
}

/** By device. The leftover parts of a whole that did arrive are no loss. */
async function giveUp({ parts, receipts }: Tables, wholes: readonly string[]): Promise<Map<string, FieldRecord[]>> {
  const arrived = await receipts.among(wholes);
  const byDevice = new Map<string, FieldRecord[]>();
  for (const [whole, rows] of await parts.of(wholes)) {
    const [{ device, kind }] = rows as [PartRow];
    const joining = joiningOf(kind);
    if (arrived.has(whole) && !joining.hasUniqueNames) continue;
    byDevice.set(device, (byDevice.get(device) ?? []).concat(joining.giveUp(rows.map(toPart))));
  }
  await parts.remove(wholes);
  return byDevice;
}

function addJoined({ records, messages, device, isBound }: Delivery, joined: FieldRecord[] | NumberedMessage): void {
  if (Array.isArray(joined)) {
    for (const record of joined) records.push(record);
    return;
  }
  const { id = device } = joined.sender;
  if (isBound && id !== device) {
    const reason = `a message of ${id}, sent with the key of another device`;
    records.push({ type: 'skipped', bytes: joined.whole.bytes.length, reason });
    return;
  }
  const surplus = joined.records.length - MAX_RECORDS_PER_MESSAGE;
  if (surplus > 0) {
    // Its oldest lines go, and not the crash after them.
    const reason = `${surplus} records of a message, past the limit of ${MAX_RECORDS_PER_MESSAGE}`;
    joined.records.splice(0, surplus, { type: 'skipped', bytes: 0, reason });
  }
  messages.push(joined);
}

function toPart({ whole, kind, start, size, is_last: isLast, bytes, note }: PartRow): Part {
  const [, , name] = JSON.parse(whole) as [string, string, Part['name']];
  return { kind, name, start, size, isLast, bytes, note: note ?? undefined };
}
