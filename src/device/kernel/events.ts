import type { Cancel } from '../clock.js';

export interface EventQueueOptions {
  /** Default: 256. */
  capacity?: number;
  /** Events wait for `runPipeline`. Default: it runs by itself, after the code that published. */
  isManual?: boolean;
  /** Hears what a subscriber throws. Default: it becomes an unhandled rejection. */
  onError?(error: unknown): void;
}

/** Events by name, each with a copy of its payload as that was when it was published. */
export class EventQueue<Events extends object> {
  readonly counts = { published: 0, dispatched: 0, dropped: 0 };
  private queue: [keyof Events, unknown][] = [];
  private readonly subscribers = new Map<keyof Events, Set<(payload: never) => void>>();
  private isScheduled = false;

  constructor(private readonly options: EventQueueOptions = {}) {}

  get pending(): number {
    return this.queue.length;
  }

  hasSubscribers(name: keyof Events): boolean {
    return (this.subscribers.get(name)?.size ?? 0) > 0;
  }

  /** False if the queue is full. */
  publish<Name extends keyof Events>(name: Name, payload: Events[Name]): boolean {
    const { capacity = 256, isManual } = this.options;
    if (this.queue.length >= capacity) {
      this.counts.dropped++;
      return false;
    }
    this.queue.push([name, copyOf(payload, new Map())]);
    this.counts.published++;
    if (!isManual && !this.isScheduled) void Promise.resolve().then(() => this.runPipeline());
    this.isScheduled = true;
    return true;
  }

  subscribe<Name extends keyof Events>(name: Name, subscriber: (payload: Readonly<Events[Name]>) => void): Cancel {
    const all = this.subscribers.get(name) ?? new Set();
    this.subscribers.set(name, all.add(subscriber));
    return () => all.delete(subscriber);
  }

  /** Dispatches the events that wait now, in order, and returns how many. Those that they cause wait for the next run. */
  runPipeline(): number {
    const { onError = (error: unknown) => void Promise.reject(error) } = this.options;
    const events = this.queue;
    this.queue = [];
    this.isScheduled = false;
    for (const [name, payload] of events) {
      this.counts.dispatched++;
      for (const subscriber of [...(this.subscribers.get(name) ?? [])]) {
        try {
          subscriber(payload as never);
        } catch (error) {
          onError(error);
        }
      }
    }
    return events.length;
  }
}

function copyOf(value: unknown, seen: Map<unknown, unknown>): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (seen.has(value)) return seen.get(value);
  const inner = (item: unknown): unknown => copyOf(item, seen);
  if (value instanceof DataView)
    return new DataView(value.buffer.slice(value.byteOffset, value.byteOffset + value.byteLength));
  // Through the prototype, because a Node Buffer's own slice shares its memory.
  if (ArrayBuffer.isView(value)) return Uint8Array.prototype.slice.call(value);
  if (value instanceof ArrayBuffer) return value.slice(0);
  if (value instanceof Date) return new Date(value);
  if (value instanceof Map) return new Map([...value].map(([key, item]) => [key, inner(item)]));
  if (value instanceof Set) return new Set([...value].map(inner));
  const copy = Array.isArray(value) ? [] : (Object.create(Object.getPrototypeOf(value)) as object);
  seen.set(value, copy);
  return Object.assign(copy, Object.fromEntries(Object.entries(value).map(([key, item]) => [key, inner(item)])));
}
