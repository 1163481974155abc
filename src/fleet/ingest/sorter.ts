import type { Decoded } from '../../formats/decoder.js';
import { type Attributed, Attributor, type OpenSession } from '../../formats/ferrite/attribution.js';
import { type FerriteChunk, Kind, payloadText, stepsBetween } from '../../formats/ferrite/chunk.js';
import { UNIDENTIFIED } from '../../model/records.js';
import { type Delivery, emptyDelivery } from './delivery.js';
import type { Upload } from './upload.js';

export interface Sorted {
  /** The first is that of the upload's own device. */
  deliveries: [Delivery, ...Delivery[]];
  /** Those of ferrite's that are open now. */
  sessions: OpenSession[];
}

/** False where any ferrite chunks are whole sessions one after another, which need nothing from earlier uploads. */
export function needsSessions(items: readonly Decoded[], upload: Upload): boolean {
  let previous: FerriteChunk | undefined;
  for (const chunk of items) {
    if (chunk.type !== 'ferrite') continue;
    const isOpen = previous !== undefined && previous.kind !== Kind.heartbeat;
    if (upload.stream !== undefined || isOpen === (chunk.kind === Kind.deviceInfo)) return true;
    if (previous && isOpen && stepsBetween(previous.sequence, chunk.sequence) !== 1) return true;
    previous = chunk;
  }
  return previous !== undefined && previous.kind !== Kind.heartbeat;
}

/** `carried` are the sessions that the same sender's earlier uploads left open. */
export function sortByDevice(items: readonly Decoded[], upload: Upload, carried: readonly OpenSession[]): Sorted {
  const { device = UNIDENTIFIED, softwareType, softwareVersion, buildId, ageMs = 0, demo = false } = upload;
  const receivedAt = Date.now();
  const byDevice = new Map<string, Delivery>();
  const deliveryOf = (id = device): Delivery => {
    const known = byDevice.get(id);
    if (known) return known;
    const delivery = emptyDelivery(id, receivedAt, receivedAt - ageMs);
    delivery.demo = demo;
    delivery.isBound = upload.isBound;
    byDevice.set(id, delivery);
    return delivery;
  };
  const own = deliveryOf();
  own.software = { softwareType, softwareVersion, buildId };

  const { attributed, sessions } = attribute(items, carried, upload.stream !== undefined);
  for (const { device: id, chunk } of attributed) deliveryOf(id).ferrite.push(chunk);
  const named = attributed.length === 0 ? [] : [...byDevice.values()].filter(({ ferrite }) => ferrite.length > 0);

  let current = own;
  for (const item of items) {
    if (item.type === 'sender') current = deliveryOf(item.id);
    else if (item.type === 'chunk') current.chunks.push(item);
    else if (item.type === 'piece') current.pieces.push(item);
    // The noise on the line of one device is that device's.
    else if (item.type === 'skipped' && !item.data && named.length === 1) named[0]?.records.push(item);
    else if (item.type !== 'ferrite') current.records.push(item);
  }
  // A stream on a link of one device runs the software that its sender names.
  if (upload.stream !== undefined && named.length === 1 && named[0]) named[0].software = own.software;

  own.isRelay =
    own.records.length + own.ferrite.length + own.pieces.length === 0 &&
    (items.length > 0 || upload.device === undefined);
  const deliveries = [...byDevice.values()] as Sorted['deliveries'];
  for (const [i, delivery] of deliveries.entries()) {
    delivery.receipt = receiptOf(upload, delivery, i);
    delivery.mqtt = upload.mqtt;
  }
  return { deliveries, sessions };
}

function attribute(
  items: readonly Decoded[],
  carried: readonly OpenSession[],
  isOneStream: boolean,
): { attributed: Attributed[]; sessions: OpenSession[] } {
  const chunks = items.filter((item) => item.type === 'ferrite');
  if (chunks.length === 0) return { attributed: [], sessions: [...carried] };
  const attributor = new Attributor(carried, isOneStream);
  const attributed: Attributed[] = [];
  for (const chunk of chunks) attributed.push(...attributor.add(chunk));
  attributed.push(...attributor.flush());
  return { attributed, sessions: attributor.openSessions };
}

function receiptOf(
  { device = UNIDENTIFIED, idempotencyKey }: Upload,
  { ferrite, device: id }: Delivery,
  index: number,
): string | undefined {
  if (idempotencyKey !== undefined)
    return JSON.stringify(['upload', device, idempotencyKey, ...(index > 0 ? [id] : [])]);
  // A gateway repeats a batch byte for byte. Several chunks with ticks among them are not the same by chance.
  if (ferrite.length < 2 || !ferrite.some(({ kind }) => kind === Kind.heartbeat || kind === Kind.metrics))
    return undefined;
  const contents = ferrite.map((chunk) => `${chunk.kind} ${chunk.sequence} ${payloadText(chunk)}`);
  return `ferrite ${contents} ${id}`;
}
