import { METRIC_KINDS } from '../../model/records.js';
import type { Clock } from '../clock.js';
import type { CborValue } from './cbor.js';

type Kind = (typeof METRIC_KINDS)[number];

export interface Counter {
  add(amount?: number): void;
}

export interface Gauge<Value = number> {
  set(value: Value): void;
}

export interface Timer {
  start(): void;
  stop(): void;
}

export interface Histogram {
  add(value: number): void;
}

interface Slot {
  kind: Kind;
  /** Absent until something is set in the interval. */
  values?: (number | string)[];
  runningSince?: number;
}

/** Values over the interval up to the next heartbeat. One that was not set in it is absent, and not zero. */
export class Metrics {
  private readonly slots = new Map<string, Slot>();

  constructor(private readonly clock: Clock) {}

  counter(name: string): Counter {
    const slot = this.slot(name, 'counter');
    return { add: (amount = 1) => increase(slot, amount) };
  }

  gauge(name: string): Gauge {
    return setter(this.slot(name, 'gauge'));
  }

  string(name: string): Gauge<string> {
    return setter(this.slot(name, 'string'));
  }

  /** Counts the milliseconds for which it runs, across heartbeats too. */
  timer(name: string): Timer {
    const slot = this.slot(name, 'timer');
    return {
      start: () => {
        slot.runningSince ??= this.clock.uptimeMs();
      },
      stop: () => {
        this.bookTime(slot);
        slot.runningSince = undefined;
      },
    };
  }

  histogram(name: string): Histogram {
    const slot = this.slot(name, 'histogram');
    return {
      add(value) {
        const [min = value, max = value, sum = 0, count = 0] = (slot.values ?? []) as number[];
        slot.values = [Math.min(min, value), Math.max(max, value), sum + value, count + 1];
      },
    };
  }

  /** Ends the interval, and gives its values as the protocol has them. */
  take(): CborValue[] {
    return [...this.slots].flatMap(([name, slot]) => {
      this.bookTime(slot);
      const { kind, values } = slot;
      slot.values = undefined;
      return values
        ? [[METRIC_KINDS.indexOf(kind), name, ...(kind === 'timer' ? [Math.round(Number(values[0]))] : values)]]
        : [];
    });
  }

  private bookTime(slot: Slot): void {
    if (slot.runningSince === undefined) return;
    const now = this.clock.uptimeMs();
    increase(slot, now - slot.runningSince);
    slot.runningSince = now;
  }

  private slot(name: string, kind: Kind): Slot {
    const slot = this.slots.get(name) ?? { kind };
    if (slot.kind !== kind || name === '')
      throw new TypeError(`The metric "${name}" needs a name of its own to be a ${kind}.`);
    this.slots.set(name, slot);
    return slot;
  }
}

function increase(slot: Slot, amount: number): void {
  slot.values = [Number(slot.values?.[0] ?? 0) + amount];
}

function setter<Value extends number | string>(slot: Slot): Gauge<Value> {
  return {
    set(value) {
      slot.values = [value];
    },
  };
}
