import type { Following, Fragment } from '../../formats/carry/carrier.js';
import { carrierOf, isFragment } from '../../formats/carry/carriers.js';
import type { Decoded } from '../../formats/decoder.js';
import { UNIDENTIFIED } from '../../model/records.js';
import { type Delivery, emptyDelivery } from './delivery.js';
import { keyedReceiptOf, type Upload } from './upload.js';
import { joiningOf, joinWithin } from './wholes.js';

/** The fragments of an upload whose devices only their order tells. An upload has those of one format at most. */
export interface Run {
  kind: string;
  following: Following<Fragment>;
  items: Fragment[];
}

export function runIn(items: readonly Decoded[]): Run | undefined {
  let run: Run | undefined;
  for (const item of items) {
    if (item.type === 'log' || !isFragment(item)) continue;
    const { kind, following } = carrierOf(item);
    if (!following) continue;
    run ??= { kind, following, items: [] };
    run.items.push(item);
  }
  return run;
}

/** The first delivery is that of the upload's own device. `owners` are the fragments of its run. */
export function sortByDevice(
  items: readonly Decoded[],
  upload: Upload,
  owners: readonly { device?: string; item: Fragment }[] = [],
): [Delivery, ...Delivery[]] {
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

  for (const { device: id, item } of owners) deliveryOf(id).fragments.push(item);
  const named = owners.length === 0 ? [] : [...byDevice.values()].filter(({ fragments }) => fragments.length > 0);

  // On a link that names no device, the text between the fragments of one device is that device's too.
  const main = upload.device === undefined && named.length === 1 ? (named[0] ?? own) : own;
  let current = main;
  for (const item of items) {
    if (item.type === 'log') current.records.push(item);
    else if (item.type === 'sender') current = item.id === undefined ? main : deliveryOf(item.id);
    // The noise on the line of one device is that device's.
    else if (item.type === 'skipped' && !item.data && named.length === 1) named[0]?.records.push(item);
    else if (!isFragment(item)) current.records.push(item);
    else {
      const part = carrierOf(item).joining?.partOf(item);
      if (part) current.parts.push(part);
    }
  }
  // A stream on a link of one device runs the software that its sender names.
  if (upload.stream !== undefined && named.length === 1 && named[0]) named[0].software = own.software;

  const deliveries = [...byDevice.values()] as [Delivery, ...Delivery[]];
  for (const [i, delivery] of deliveries.entries()) {
    if (delivery.parts.length > 0) joinWithin(delivery);
    delivery.receipt = receiptOf(upload, delivery, i);
    delivery.mqtt = upload.mqtt;
  }
  own.isRelay =
    own.records.length + own.fragments.length === 0 &&
    // Such a name is unique only to its device, so the whole is the sender's own.
    !own.parts.some(({ kind }) => joiningOf(kind).hasUniqueNames) &&
    (items.length > 0 || upload.device === undefined);
  return deliveries;
}

function receiptOf(upload: Upload, { fragments, device: id }: Delivery, index: number): string | undefined {
  if (upload.idempotencyKey !== undefined) return index > 0 ? keyedReceiptOf(upload, id) : keyedReceiptOf(upload);
  const carrier = fragments[0] && carrierOf(fragments[0]);
  const identity = carrier?.following?.identityOf(fragments);
  return identity && `${carrier?.kind} ${identity} ${id}`;
}
