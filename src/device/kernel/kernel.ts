import { type Cancel, type Clock, every, systemClock } from '../clock.js';
import { EventQueue, type EventQueueOptions } from './events.js';
import type { Key } from './keys.js';
import { ServiceTable } from './services.js';
import { Signals } from './signals.js';

export const KERNEL_VERSION = '1.0.0';

export interface KernelOptions extends EventQueueOptions {
  /** Default: the system's. */
  clock?: Clock;
  /** Hears what a subscriber, a timer or a service throws. Default: it becomes an unhandled rejection. */
  onError?(error: unknown): void;
}

/** A piece of hardware, as `device list` shows it. */
export interface Driver {
  name: string;
  description?: string;
  /** Default: always. */
  isReady?(): boolean;
  /** What `device init` calls while it is not ready. Returns a status; nothing means 0. */
  // biome-ignore lint/suspicious/noConfusingVoidType: most return nothing
  init?(): number | void;
}

/** What the kernel itself publishes, in the one queue with the program's events. */
export interface KernelEvents {
  /** A timer that has a name in place of a callback is due. */
  'kernel.tick': { timer: string; isPeriodic: boolean; uptimeMs: number };
  /** A key was typed on a console. */
  'kernel.key': Key;
}

export class Kernel<Events extends object = Record<string, unknown>> {
  readonly clock: Clock;
  readonly events: EventQueue<Events & KernelEvents>;
  readonly signals = new Signals();
  readonly services: ServiceTable;
  readonly drivers: Driver[] = [];
  /** Groups of counters by name, which `stats` shows. */
  readonly stats = new Map<string, () => Record<string, number>>();
  private readonly timers = new Set<Cancel>();
  private readonly onError: (error: unknown) => void;

  constructor(options: KernelOptions = {}) {
    this.clock = options.clock ?? systemClock();
    this.onError = options.onError ?? ((error) => void Promise.reject(error));
    this.events = new EventQueue({ ...options, onError: this.onError });
    this.services = new ServiceTable(this.clock, this.onError);
    this.stats.set('kernel', () => ({ ...this.events.counts, pending: this.events.pending, timers: this.timers.size }));
  }

  /** A one-shot timer. Given a name in place of a callback, it publishes `kernel.tick`. */
  after(ms: number, action: string | (() => void)): Cancel {
    const cancel: Cancel = this.track(
      this.clock.after(ms, () => {
        cancel();
        this.fire(action, false);
      }),
    );
    return cancel;
  }

  /** A periodic timer, which does not drift. It takes a name as `after` does. */
  every(periodMs: number, action: string | (() => void)): Cancel {
    return this.track(every(this.clock, periodMs, () => this.fire(action, true)));
  }

  /** Publishes `kernel.key`. Typing takes no room in the queue while nothing subscribes. */
  pressKey(key: Key): void {
    if (this.events.hasSubscribers('kernel.key')) this.publish('kernel.key', key);
  }

  /** Ends all timers and services. */
  stop(): void {
    for (const cancel of this.timers) cancel();
    for (const service of this.services.all) service.stop();
  }

  private track(stop: Cancel): Cancel {
    const cancel = (): void => {
      stop();
      this.timers.delete(cancel);
    };
    this.timers.add(cancel);
    return cancel;
  }

  private publish<Name extends keyof KernelEvents>(name: Name, payload: KernelEvents[Name]): void {
    this.events.publish(name, payload as (Events & KernelEvents)[Name]);
  }

  private fire(action: string | (() => void), isPeriodic: boolean): void {
    try {
      if (typeof action === 'function') action();
      else this.publish('kernel.tick', { timer: action, isPeriodic, uptimeMs: this.clock.uptimeMs() });
    } catch (error) {
      this.onError(error);
    }
  }
}
