import type { BootRow, DeviceRow } from '../../store/schema/schema.js';
import type { Arrival } from './delivery.js';

/** Counts the messages of each boot that the SDK identified, and estimates when it began. */
export class BootLedger {
  private readonly current = new Map<string, BootRow>();
  private readonly changed = new Set<BootRow>();

  constructor(stored: readonly BootRow[]) {
    for (const row of stored) this.current.set(`${row.boot_id}/${row.device}`, row);
  }

  get rows(): BootRow[] {
    return [...this.changed];
  }

  /** The boot of each arrival. Their starts are settled only when this returns. */
  enter(arrivals: readonly Arrival[], deviceOf: (arrival: Arrival) => DeviceRow): BootRow[] {
    const boots = arrivals.map((arrival) => this.count(arrival, deviceOf(arrival)));
    // A message was made no later than it arrived, and no later than the device's next boot began.
    const following = new Map<string, BootRow>();
    const ends = new Map<BootRow, number>();
    for (const [i, { device, message, delivery }] of [...arrivals.entries()].reverse()) {
      const boot = boots[i] as BootRow;
      const next = following.get(device);
      if (next && next.boot > boot.boot) ends.set(boot, next.started_at);
      const latest = Math.min(delivery.capturedAt, ends.get(boot) ?? delivery.capturedAt);
      boot.started_at = Math.min(boot.started_at, latest - message.uptimeMs);
      following.set(device, boot);
    }
    return boots;
  }

  private count({ message: { bootId, sequence }, delivery }: Arrival, device: DeviceRow): BootRow {
    const key = `${bootId}/${device.id}`;
    let boot = this.current.get(key);
    // A new message under a number that is taken comes from another power-up, which drew the same boot id.
    if (!boot || (sequence <= boot.top_sequence && boot.messages > boot.top_sequence)) {
      boot = {
        device: device.id,
        boot: ++device.boot,
        boot_id: bootId,
        started_at: delivery.capturedAt,
        messages: 0,
        top_sequence: 0,
      };
      this.current.set(key, boot);
    }
    boot.messages++;
    boot.top_sequence = Math.max(boot.top_sequence, sequence);
    this.changed.add(boot);
    return boot;
  }
}
