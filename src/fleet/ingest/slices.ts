import { type Delivery, emptyDelivery, type TimedMessage } from './delivery.js';
import { placeRecords } from './device-clock.js';
import { MAX_COMMIT_WEIGHT } from './limits.js';
import { CONTENTS, weightOf } from './weight.js';

/** Cuts a large upload into lists of deliveries that each make a short commit. The same upload is always cut alike. */
export function* slicesOf(deliveries: readonly Delivery[]): Generator<{ slice: Delivery[]; isLast: boolean }> {
  let [slice, weight, number]: [Delivery[], number, number] = [[], 0, 0];
  for (const delivery of deliveries) {
    const { device, receivedAt, capturedAt, records, receipt, mqtt } = delivery;
    const clock = { boot: 0, boot_started_at: null, last_uptime_ms: null, last_record_time: 0 };
    // Only the end of the whole upload is known to be recent.
    const placements = placeRecords(clock, records, capturedAt);
    dateMessages(delivery.messages, capturedAt);
    const begin = (): Delivery => {
      const { software, isBound, demo, isRelay } = delivery;
      const next = Object.assign(emptyDelivery(device, receivedAt, capturedAt), { software, isBound, demo, isRelay });
      slice.push(
        Object.assign(next, number === 0 ? { receipt, mqtt } : { receipt: receipt && `${receipt} ${number}` }),
      );
      weight++;
      return next;
    };
    let current: Delivery | undefined;
    for (const name of CONTENTS) {
      for (const [i, item] of delivery[name].entries()) {
        if (weight >= MAX_COMMIT_WEIGHT) {
          yield { slice, isLast: false };
          [slice, weight, number, current] = [[], 0, number + 1, undefined];
        }
        current ??= begin();
        (current[name] as object[]).push(item);
        if (name === 'records') current.endsAt = placements[i]?.time ?? capturedAt;
        weight += weightOf(item);
      }
    }
    (current ?? begin()).endsAt = capturedAt;
  }
  yield { slice, isLast: true };
}

/** A message was made no later than the next of its device, less the uptime between them. */
function dateMessages(messages: readonly TimedMessage[], capturedAt: number): void {
  const following = new Map<string | undefined, { bootId: number; start: number }>();
  for (const message of messages.toReversed()) {
    const { sender, bootId, uptimeMs } = message;
    const next = following.get(sender.id);
    const end = next ? next.start + (next.bootId === bootId ? uptimeMs : 0) : capturedAt;
    message.madeBy = Math.min(end, capturedAt);
    following.set(sender.id, { bootId, start: message.madeBy - uptimeMs });
  }
}
