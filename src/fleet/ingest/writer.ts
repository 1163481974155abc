import type { FerriteChunk } from '../../formats/ferrite/chunk.js';
import { type DeviceState, newDeviceState, readChunk } from '../../formats/ferrite/device-state.js';
import type { IngestReceipt } from '../../model/api.js';
import { type FieldRecord, known, UNIDENTIFIED } from '../../model/records.js';
import type { BootRow, DeviceRow } from '../../store/schema/schema.js';
import type { MqttIdentity } from '../../store/state/receipts.js';
import type { Tables } from '../../store/store.js';
import { BootLedger } from './boot-ledger.js';
import type { Arrival, Delivery } from './delivery.js';
import { type Placement, placeRecords } from './device-clock.js';
import { DeviceRows, toColumns, updateSoftware } from './device-rows.js';
import { receivePieces } from './dump-pieces.js';
import { receiveMessages } from './reassembler.js';
import { RecordBatch } from './record-batch.js';

/** Writes a group of uploads, each a list of deliveries, with a few statements for all. */
export async function writeDeliveries(
  tables: Tables,
  given: readonly (readonly Delivery[])[],
): Promise<IngestReceipt[]> {
  // Copies, because a transaction that fails is tried again with the same deliveries.
  const uploads = given.map((upload) => upload.map((delivery) => ({ ...delivery })));
  const senders: string[] = [];
  for (const upload of uploads) for (const { device, isRelay } of upload) if (!isRelay) senders.push(device);
  await tables.lock(senders);
  const accepted = await withoutResends(tables, uploads);
  const arrivals = await receiveMessages(tables, [...accepted]);
  for (const delivery of accepted) {
    if (delivery.alongside) await delivery.alongside(tables);
    if (delivery.pieces.length > 0) delivery.records = delivery.records.concat(await receivePieces(tables, delivery));
  }
  const streams = [...accepted].filter(({ records, isRelay }) => records.length > 0 || !isRelay);
  const ids = [...new Set([...streams, ...arrivals].map(({ device }) => device))];
  await tables.lock(ids);

  const devices = new DeviceRows(await tables.devices.get(ids));
  const batch = new RecordBatch(tables);
  for (const delivery of streams) await addStream(batch, devices, delivery);
  await addMessages(tables, batch, devices, arrivals);
  await batch.write();
  await tables.devices.save(devices.all);

  const messages = new Map<Delivery, FieldRecord[][]>();
  for (const { delivery, message } of arrivals) {
    if (!messages.has(delivery)) messages.set(delivery, []);
    messages.get(delivery)?.push(message.records);
  }
  return uploads.map((upload) => {
    const duplicate =
      upload.some(({ receipt, mqtt }) => receipt !== undefined || mqtt) &&
      !upload.some((each) => accepted.has(each) && (each.receipt || each.mqtt || !each.isRelay));
    const receipt = { duplicate, records: 0, crashes: 0, skippedBytes: 0 };
    for (const delivery of upload) {
      count(receipt, delivery.records);
      for (const records of messages.get(delivery) ?? []) count(receipt, records);
    }
    return receipt;
  });
}

async function withoutResends({ receipts }: Tables, uploads: readonly Delivery[][]): Promise<Set<Delivery>> {
  const now = Date.now();
  // Loops, because `flat` and `flatMap` take a quarter of a microsecond for each item.
  const [messages, deliveries, ids]: [MqttIdentity[], Delivery[], string[]] = [[], [], []];
  for (const [own] of uploads) if (own?.mqtt) messages.push(own.mqtt);
  const repeats = await receipts.repeatsAmong(messages, now);
  for (const upload of uploads)
    for (const delivery of upload) if (!delivery.mqtt || !repeats.has(delivery.mqtt)) deliveries.push(delivery);
  for (const { receipt } of deliveries) if (receipt !== undefined) ids.push(receipt);
  const fresh = await receipts.claim(ids, now);
  return new Set(deliveries.filter(({ receipt }) => receipt === undefined || fresh.delete(receipt)));
}

/** Records that do not say which boot they are of, as a console's do not. */
async function addStream(batch: RecordBatch, devices: DeviceRows, delivery: Delivery): Promise<void> {
  const stated = known(delivery.software);
  const device = devices.seen(delivery.device, delivery);
  if (delivery.ferrite.length > 0) delivery.records = readFerrite(device, delivery.ferrite).concat(delivery.records);
  const { records, receivedAt, capturedAt } = delivery;
  updateSoftware(device, stated);
  const placements = placeRecords(device, records, capturedAt);
  const source = { device, software: device, receivedAt };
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

function readFerrite(device: DeviceRow, chunks: readonly FerriteChunk[]): FieldRecord[] {
  const state = device.ferrite_state === null ? newDeviceState() : (JSON.parse(device.ferrite_state) as DeviceState);
  const records: FieldRecord[] = [];
  for (const chunk of chunks)
    for (const record of readChunk(state, chunk, device.id !== UNIDENTIFIED)) records.push(record);
  device.ferrite_state = JSON.stringify(state);
  device.device_key = device.id === UNIDENTIFIED ? null : (state.deviceKey ?? null);
  return records;
}

async function addMessages(
  tables: Tables,
  batch: RecordBatch,
  devices: DeviceRows,
  arrivals: Arrival[],
): Promise<void> {
  const stored = await tables.boots.get(
    arrivals.map(({ device }) => device),
    arrivals.map(({ message }) => message.bootId),
  );
  const ledger = new BootLedger(stored);
  const boots = ledger.enter(arrivals, ({ device, delivery }) => devices.seen(device, delivery));
  await tables.boots.save(ledger.rows);

  for (const [i, { device: id, message, delivery }] of arrivals.entries()) {
    const { boot, started_at: start } = boots[i] as BootRow;
    const device = devices.seen(id, delivery);
    const software = toColumns({ ...(id === delivery.device ? known(delivery.software) : {}), ...message.sender });
    // A message may have waited on the device through an update.
    if (boot === device.boot)
      Object.assign(device, software, { hardware_version: message.sender.hardwareVersion ?? null });
    const { records } = message;
    const timeOf = (record: FieldRecord | undefined): number | undefined => {
      if (!record || !('uptimeMs' in record)) return undefined;
      return 'time' in record && record.time ? Date.parse(record.time) : start + (record.uptimeMs ?? 0);
    };
    for (const [at, record] of records.entries()) {
      // A notice of dropped lines stands beside the line after it.
      const time = timeOf(record) ?? timeOf(records[at + 1]) ?? start + message.uptimeMs;
      const work =
        record.type !== 'device' &&
        batch.add(record, { boot, time }, { device, software, receivedAt: delivery.receivedAt });
      if (work) await work;
    }
  }
}

function count(receipt: IngestReceipt, records: readonly FieldRecord[]): void {
  receipt.records += records.length;
  for (const record of records) {
    if (record.type === 'crash') receipt.crashes++;
    if (record.type === 'skipped') receipt.skippedBytes += record.bytes;
  }
}
