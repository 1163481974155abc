import { type Cancel, type Clock, every, systemClock } from '../clock.js';
import { EventQueue, type EventQueueOptions } from './events.js';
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
}

export class Kernel<Events extends object = Record<string, unknown>> {
  readonly clock: Clock;
  readonly events: EventQueue<Events>;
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

  /** A one-shot timer. */
  after(ms: number, callback: () => void): Cancel {
    const cancel: Cancel = this.track(
      this.clock.after(ms, () => {
        cancel();
        this.guarded(callback);
      }),
    );
    return cancel;
  }

  /** A periodic timer, which does not drift. */
  every(periodMs: number, callback: () => void): Cancel {
    return this.track(every(this.clock, periodMs, () => this.guarded(callback)));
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

  private guarded(callback: () => void): void {
    try {
      callback();
    } catch (error) {
      this.onError(error);
    }
  }
}
