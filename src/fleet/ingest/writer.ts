import type { Fragment } from '../../formats/carry/carrier.js';
import { carrierOf } from '../../formats/carry/carriers.js';
import type { StreamMemory } from '../../formats/decoder.js';
import type { IngestReceipt } from '../../model/api.js';
import { FieldtraceError } from '../../model/errors.js';
import { type FieldRecord, known, UNIDENTIFIED } from '../../model/records.js';
import type { DeviceRow } from '../../store/schema/schema.js';
import type { MqttIdentity } from '../../store/state/receipts.js';
import type { Tables } from '../../store/store.js';
import { type Arrival, type Carry, type Commit, type Delivery, OVERTAKEN } from './delivery.js';
import { type Placement, placeRecords } from './device-clock.js';
import { DeviceRows } from './device-rows.js';
import { updateSoftware } from './device-software.js';
import { addMessages } from './messages.js';
import { RecordBatch } from './record-batch.js';
import { revise } from './revisions.js';
import { addWarnings } from './warnings.js';
import { receiveParts } from './wholes.js';

/** Writes a group of commits, with a few statements for all. */
export async function writeCommits(tables: Tables, commits: readonly Commit[]): Promise<IngestReceipt[]> {
  // Copies, because a transaction that fails is tried again with the same deliveries.
  const uploads = commits.map(({ deliveries }) => deliveries.map((delivery) => ({ ...delivery })));
  const keys: string[] = [];
  for (const upload of uploads) for (const { device, isRelay } of upload) if (!isRelay) keys.push(device);
  for (const { carries } of commits) if (carries) for (const { key } of carries) keys.push(key);
  await tables.lock(keys);
  const accepted = await withoutResends(tables, uploads, commits);
  const fresh = commits.filter(({ isKeyed }, i) => !isKeyed || accepted.has(uploads[i]?.[0] as Delivery));
  const batch = new RecordBatch(tables);
  const carries = await beginExtras(tables, fresh, batch);
  await receiveParts(tables, [...accepted]);

  const arrivals: Arrival[] = [];
  for (const delivery of accepted)
    for (const message of delivery.messages)
      arrivals.push({ device: message.sender.id ?? delivery.device, message, delivery });
  const streams = [...accepted].filter(({ records, isRelay }) => records.length > 0 || !isRelay);
  const ids = [...new Set([...streams, ...arrivals].map(({ device }) => device))];
  await tables.lock(ids);

  const devices = new DeviceRows(await tables.devices.get(ids));
  for (const delivery of streams) await addStream(batch, devices, delivery);
  const messages = await addMessages(tables, batch, devices, arrivals);
  await batch.write();
  await tables.devices.save(devices.all);
  if (carries.length > 0) await tables.carried.save(new Map(carries.map(({ key, next }) => [key, next()])));

  return uploads.map((upload, i) => {
    const duplicate =
      upload.some(({ receipt, mqtt }) => receipt !== undefined || mqtt) &&
      !upload.some((each) => accepted.has(each) && (each.receipt || each.mqtt || !each.isRelay));
    const receipt = { duplicate, records: 0, crashes: 0, skippedBytes: 0 };
    for (const delivery of upload) {
      count(receipt, delivery.records);
      for (const records of messages.get(delivery) ?? []) count(receipt, records);
    }
    for (const { type } of commits[i]?.revisions?.values() ?? []) if (type === 'crash') receipt.crashes++;
    return receipt;
  });
}

async function withoutResends(
  { receipts }: Tables,
  uploads: readonly Delivery[][],
  commits: readonly Commit[],
): Promise<Set<Delivery>> {
  const now = Date.now();
  // Loops, because `flat` and `flatMap` take a quarter of a microsecond for each item.
  const [messages, deliveries, ids]: [MqttIdentity[], Delivery[], string[]] = [[], [], []];
  for (const [own] of uploads) if (own?.mqtt) messages.push(own.mqtt);
  for (const { joined } of commits) if (joined) for (const message of joined) messages.push(message);
  const repeats = await receipts.repeatsAmong(messages, now);
  const isRepeat = (message?: MqttIdentity): boolean => message !== undefined && repeats.has(message);
  if (
    repeats.size > 0 &&
    commits.some(({ joined, deliveries: [own] }) => joined && [own?.mqtt, ...joined].some(isRepeat))
  )
    throw new FieldtraceError('busy', 'A part of the upload has been stored before.');
  for (const upload of uploads) for (const delivery of upload) if (!isRepeat(delivery.mqtt)) deliveries.push(delivery);
  for (const { receipt } of deliveries) if (receipt !== undefined) ids.push(receipt);
  const fresh = await receipts.claim(ids, now);
  return new Set(deliveries.filter(({ receipt }) => receipt === undefined || fresh.delete(receipt)));
}

/** Does the commits' further work, and returns what they carry, which is saved last. */
async function beginExtras(tables: Tables, commits: readonly Commit[], batch: RecordBatch): Promise<Carry[]> {
  const carries: Carry[] = [];
  for (const commit of commits) if (commit.carries) carries.push(...commit.carries);
  const checked = carries.filter(({ expected }) => expected !== undefined);
  if (checked.length > 0) {
    const stored = await tables.carried.get(checked.map(({ key }) => key));
    if (checked.some(({ key, expected }) => (stored.get(key)?.revision ?? null) !== expected)) throw OVERTAKEN;
  }
  for (const { alongside, unfinished, revisions } of commits) {
    if (alongside) await alongside(tables);
    if (unfinished) batch.notePlacesOf(unfinished);
    if (revisions && revisions.size > 0) await revise(tables, revisions);
  }
  return carries;
}

/** Records that do not say which boot they are of, as a console's do not. */
async function addStream(batch: RecordBatch, devices: DeviceRows, delivery: Delivery): Promise<void> {
  const stated = known(delivery.software);
  const device = devices.seen(delivery.device, delivery);
  if (delivery.fragments.length > 0)
    delivery.records = readFragments(device, delivery.fragments).concat(delivery.records);
  const { records } = delivery;
  updateSoftware(device, stated);
  const placements = placeRecords(device, records, delivery.endsAt);
  const source = { device, software: device, delivery };
  for (let i = 0; i < records.length; i++) {
    const record = records[i] as FieldRecord;
    if (record.type === 'device') {
      updateSoftware(device, Object.assign({}, record, stated));
      continue;
    }
    // A reboot that has a count is reported by firmware that has already said what it is.
    if (record.type === 'reboot' && record.bootCount === undefined) {
      // The device may have been flashed in between; the boot belongs to the software that announces itself next.
      const next = records[i + 1];
      device.build_id = null;
      updateSoftware(device, { ...(next?.type === 'device' ? next : {}), ...stated });
    }
    const work = batch.add(record, placements[i] as Placement, source);
    if (work) await work;
  }
}

function readFragments(device: DeviceRow, fragments: readonly Fragment[]): FieldRecord[] {
  const memory = JSON.parse(device.memory ?? '{}') as StreamMemory;
  const { following } = carrierOf(fragments[0] as Fragment);
  const { records = [], key = null } = following?.read(fragments, memory, device.id !== UNIDENTIFIED) ?? {};
  device.memory = JSON.stringify(memory);
  device.device_key = key;
  return records;
}

function count(receipt: IngestReceipt, records: readonly FieldRecord[]): void {
  receipt.records += records.length;
  for (const record of records) {
    if (record.type === 'crash') receipt.crashes++;
    if (record.type === 'skipped') receipt.skippedBytes += record.bytes;
    if (record.type === 'skipped' && record.notice) addWarnings(receipt, [record.reason]);
  }
}
