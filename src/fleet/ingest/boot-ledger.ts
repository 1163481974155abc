import type { NumberedMessage, Part } from '../../formats/carry/carrier.js';
import type { BootRow, DeviceRow } from '../../store/schema/schema.js';
import type { Arrival } from './delivery.js';
import { joiningOf } from './wholes.js';

const MAX_GAPS = 32;
/** Of the messages that one boot has set aside. */
const MAX_SET_ASIDE = { count: 64, characters: 256 * 1024 };

type Gap = [first: number, last: number];
type SetAside = [sequence: number, kind: string, name: Part['name'], size: number, base64: string];

export interface Entry extends Arrival {
  boot: BootRow;
}

/**
 * Counts the messages of each boot that has an id, and estimates when it began.
 *
 * Without entropy a device draws the same id at each power-up, and its first messages may then be the same to the byte.
 * Nothing tells those from resends until one differs. So the latest are set aside, and stored if such a message follows.
 */
export class BootLedger {
  private readonly current = new Map<string, BootRow>();
  private readonly changed = new Set<BootRow>();
  private readonly entered: Entry[] = [];

  /** Oldest first. */
  constructor(stored: readonly BootRow[]) {
    for (const row of stored) this.current.set(`${row.boot_id}/${row.device}`, row);
  }

  get rows(): BootRow[] {
    return [...this.changed];
  }

  /** For a message that has been stored before. */
  setAside({ device, message: { bootId, sequence, whole } }: Arrival): void {
    const boot = this.current.get(`${bootId}/${device}`);
    if (!boot || sequence >= MAX_SET_ASIDE.count) return;
    // A device sends in order, so what is not before this one was of another attempt.
    const earlier = setAsideIn(boot).filter(([other]) => other < sequence);
    const own: SetAside = [sequence, whole.kind, whole.name, whole.size, Buffer.from(whole.bytes).toString('base64')];
    const text = JSON.stringify([...earlier, own]);
    if (text === boot.set_aside || text.length > MAX_SET_ASIDE.characters) return;
    boot.set_aside = text;
    this.changed.add(boot);
  }

  /** For a new message. */
  enter(arrival: Arrival, device: DeviceRow): void {
    const { message, delivery } = arrival;
    const key = `${message.bootId}/${device.id}`;
    let boot = this.current.get(key);
    const waiting = boot ? setAsideIn(boot) : [];
    if (boot?.set_aside) {
      boot.set_aside = null;
      this.changed.add(boot);
    }
    if (!boot || contradicts(boot, message)) {
      boot = newBoot(device, message.bootId, delivery.capturedAt, boot !== undefined);
      this.current.set(key, boot);
    }
    for (const [sequence, kind, name, size, text] of waiting) {
      if (!boot.is_repeat || sequence <= boot.top_sequence || sequence >= message.sequence) continue;
      const whole = { kind, name, start: 0, size, isLast: true, bytes: Buffer.from(text, 'base64') };
      this.count({ ...arrival, message: joiningOf(kind).join([whole]) as NumberedMessage, boot });
    }
    this.count({ device: arrival.device, message, delivery, boot });
  }

  /** The messages to store, in order. It settles when their boots began. */
  close(): Entry[] {
    // A message was made no later than it arrived, and no later than the device's next boot began.
    const following = new Map<string, BootRow>();
    const ends = new Map<BootRow, number>();
    for (const { device, message, delivery, boot } of this.entered.toReversed()) {
      const next = following.get(device);
      if (next && next.boot > boot.boot) ends.set(boot, next.started_at);
      const latest = Math.min(message.madeBy ?? delivery.capturedAt, ends.get(boot) ?? delivery.capturedAt);
      boot.started_at = Math.min(boot.started_at, latest - message.uptimeMs);
      following.set(device, boot);
    }
    return this.entered;
  }

  private count(entry: Entry): void {
    const { boot, message } = entry;
    const { sequence } = message;
    if (sequence !== boot.top_sequence + 1) {
      const gaps = gapsIn(boot).flatMap(([first, last]): Gap[] =>
        sequence < first || sequence > last
          ? [[first, last]]
          : [
              [first, sequence - 1],
              [sequence + 1, last],
            ],
      );
      const left = [...gaps, [boot.top_sequence + 1, sequence - 1] as Gap].filter(([first, last]) => first <= last);
      // The oldest two become one: a message that is taken for a late one does less harm than a boot that never was.
      if (left.length > MAX_GAPS) left.splice(0, 2, [left[0]?.[0] ?? 0, left[1]?.[1] ?? 0]);
      boot.gaps = left.length > 0 ? JSON.stringify(left) : null;
    }
    if (sequence > boot.top_sequence) [boot.top_sequence, boot.top_uptime_ms] = [sequence, message.uptimeMs];
    boot.messages++;
    this.changed.add(boot);
    this.entered.push(entry);
  }
}

const gapsIn = ({ gaps }: BootRow): Gap[] => JSON.parse(gaps ?? '[]') as Gap[];
const setAsideIn = ({ set_aside: text }: BootRow): SetAside[] => (text ? (JSON.parse(text) as SetAside[]) : []);

/** Whether a new message cannot be of the boot: its number is taken, or its uptime goes against its number. */
function contradicts(boot: BootRow, { sequence, uptimeMs }: NumberedMessage): boolean {
  const top = boot.top_uptime_ms ?? uptimeMs;
  if (sequence > boot.top_sequence) return uptimeMs < top;
  return uptimeMs > top || !gapsIn(boot).some(([first, last]) => sequence >= first && sequence <= last);
}

function newBoot(device: DeviceRow, bootId: number, startedAt: number, isRepeat: boolean): BootRow {
  return {
    device: device.id,
    boot: ++device.boot,
    boot_id: bootId,
    started_at: startedAt,
    messages: 0,
    top_sequence: -1,
    top_uptime_ms: null,
    gaps: null,
    is_repeat: isRepeat,
    set_aside: null,
  };
}
