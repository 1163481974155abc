import { isPlausible } from '../../model/plausible-time.js';
import { type FieldRecord, known } from '../../model/records.js';
import type { Tables } from '../../store/store.js';
import { BootLedger, type Entry } from './boot-ledger.js';
import type { Arrival, Delivery } from './delivery.js';
import type { DeviceRows } from './device-rows.js';
import { replaceSoftware, softwareOfMessage } from './device-software.js';
import type { RecordBatch } from './record-batch.js';
import { keyOfWhole } from './wholes.js';

/** Adds the records of the messages that were not stored before, and returns them by delivery. */
export async function addMessages(
  tables: Tables,
  batch: RecordBatch,
  devices: DeviceRows,
  arrivals: readonly Arrival[],
): Promise<Map<Delivery, FieldRecord[][]>> {
  const added = new Map<Delivery, FieldRecord[][]>();
  if (arrivals.length === 0) return added;
  const entries = await enter(tables, devices, arrivals);
  const lines = entries.map(({ message, device, boot }) =>
    message.records.map((record) => {
      const identity = message.identityOf(record);
      // Another power-up may log the same line at the same uptime.
      return identity && JSON.stringify(['sdk', device, boot.is_repeat ? `${identity}/${boot.boot}` : identity]);
    }),
  );
  const fresh = await tables.receipts.claim(
    lines.flat().filter((line) => line !== undefined),
    Date.now(),
  );
  for (const [i, entry] of entries.entries()) {
    const isNew = (line: string | undefined): boolean => line === undefined || fresh.delete(line);
    const records = entry.message.records.filter((_, at) => isNew(lines[i]?.[at]));
    await addRecords(batch, devices, entry, records);
    if (!added.get(entry.delivery)?.push(records)) added.set(entry.delivery, [records]);
  }
  return added;
}

async function enter({ receipts, boots }: Tables, devices: DeviceRows, arrivals: readonly Arrival[]): Promise<Entry[]> {
  const identities = arrivals.map(({ device, message }) => JSON.stringify(['sdk', device, message.identity]));
  // The wholes are remembered too, so that late repeats of their parts are not reported as a loss.
  const wholes = arrivals.map(({ delivery, message }) => keyOfWhole(delivery.device, message.whole));
  const fresh = await receipts.claim(identities.concat(wholes), Date.now());
  const ledger = new BootLedger(
    await boots.get(
      arrivals.map(({ device }) => device),
      arrivals.map(({ message }) => message.bootId),
    ),
  );
  for (const [i, arrival] of arrivals.entries()) {
    if (fresh.delete(identities[i] ?? '')) ledger.enter(arrival, devices.seen(arrival.device, arrival.delivery));
    else ledger.setAside(arrival);
  }
  const entries = ledger.close();
  await boots.save(ledger.rows);
  return entries;
}

async function addRecords(
  batch: RecordBatch,
  devices: DeviceRows,
  { device: id, message, delivery, boot: { boot, started_at: start } }: Entry,
  records: readonly FieldRecord[],
): Promise<void> {
  const device = devices.seen(id, delivery);
  const stated = { ...(id === delivery.device ? known(delivery.software) : {}), ...message.sender };
  const software = softwareOfMessage(device, stated);
  // A message may have waited on the device through an update. Another image has boots of its own.
  if (boot === device.boot || (device.other_software !== null && software.software_type !== device.software_type)) {
    replaceSoftware(device, software);
    device.hardware_version = message.sender.hardwareVersion ?? null;
  }
  const source = { device, software, delivery };
  for (const [at, record] of records.entries()) {
    if (record.type === 'device') continue;
    // A notice of dropped lines stands beside the line after it.
    const { uptimeMs, time }: { uptimeMs?: number; time?: string } =
      'uptimeMs' in record ? { uptimeMs: record.uptimeMs } : ((records[at + 1] as { time?: string }) ?? {});
    const beside = time === undefined ? Number.NaN : Date.parse(time);
    const estimate = isPlausible(beside, delivery.receivedAt, device.first_seen)
      ? beside
      : start + (uptimeMs ?? message.uptimeMs);
    const work = batch.add(record, { boot, time: estimate }, source);
    if (work) await work;
  }
}
