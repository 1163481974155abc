import { createHash } from 'node:crypto';
import type { Decoded } from '../../formats/decoder.js';
import { Attributor, type OpenSession } from '../../formats/ferrite/attribution.js';
import { encodeChunk, Kind } from '../../formats/ferrite/chunk.js';
import { UNIDENTIFIED } from '../../model/records.js';
import { type Delivery, emptyDelivery } from './delivery.js';
import type { Upload } from './upload.js';

/** ferrite's transports send the chunks of a session within seconds, and its gateway retries within a few more. */
const SESSION_MS = 60_000;
const MAX_SENDERS = 100_000;

export interface Sorted {
  /** The first is that of the upload's own device. */
  deliveries: [Delivery, ...Delivery[]];
  /** To call once they are stored. */
  remember(): void;
}

/** Sorts what an upload held by device. */
export class Sorter {
  /** Least recently heard first. They are not stored: after a restart, the rest of such a session is unidentified. */
  private readonly open = new Map<string, { sessions: OpenSession[]; heardAt: number }>();

  sort(items: readonly Decoded[], upload: Upload, receivedAt: number): Sorted {
    const { device = UNIDENTIFIED, softwareType, softwareVersion, buildId, ageMs = 0, demo = false } = upload;
    const create = (id: string): Delivery => ({ ...emptyDelivery(id, receivedAt, receivedAt - ageMs), demo });
    const own: Delivery = { ...create(device), software: { softwareType, softwareVersion, buildId } };
    const byDevice = new Map([[device, own]]);
    const deliveryOf = (id = device): Delivery => byDevice.get(id) ?? byDevice.set(id, create(id)).get(id) ?? own;

    const sender = JSON.stringify([upload.peer, upload.device, upload.stream]);
    const known = this.open.get(sender);
    const attributor = new Attributor(
      known && receivedAt - known.heardAt < SESSION_MS ? known.sessions : [],
      upload.stream !== undefined,
    );
    const attributed = items.flatMap((item) => (item.type === 'ferrite' ? attributor.add(item) : []));
    for (const { device: id, chunk } of attributed.concat(attributor.flush())) deliveryOf(id).ferrite.push(chunk);
    const named = [...byDevice.values()].filter(({ ferrite }) => ferrite.length > 0);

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
    const [, ...others] = byDevice.values();
    own.isRelay =
      own.records.length + own.ferrite.length + own.pieces.length === 0 &&
      (items.length > 0 || upload.device === undefined);
    for (const [i, delivery] of [own, ...others].entries()) delivery.receipt = receiptOf(upload, delivery, i);
    const remember = (): void => this.remember(sender, attributor.openSessions, receivedAt);
    return { deliveries: [own, ...others], remember: named.length > 0 ? remember : () => undefined };
  }

  private remember(sender: string, sessions: OpenSession[], heardAt: number): void {
    this.open.delete(sender);
    if (sessions.length > 0) this.open.set(sender, { sessions, heardAt });
    if (this.open.size > MAX_SENDERS) this.open.delete(this.open.keys().next().value ?? sender);
  }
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
  const hash = createHash('sha256').update(id);
  for (const chunk of ferrite) hash.update(encodeChunk(chunk));
  return hash.digest('base64url').slice(0, 22);
}
