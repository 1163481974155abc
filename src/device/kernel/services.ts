import type { Cancel, Clock } from '../clock.js';
import { Stopped, StopSignal } from '../stop-signal.js';

export interface ServiceContext {
  readonly signal: StopSignal;
  sleep(ms: number): Promise<void>;
  /** Waits for what `begin` delivers, as in `wait('a press', (deliver) => events.subscribe('press', deliver))`. */
  wait<T>(what: string, begin: (deliver: (value: T) => void) => Cancel): Promise<T>;
}

export type ServiceMain = (context: ServiceContext) => void | Promise<void>;

export interface Service {
  readonly name: string;
  readonly state: 'running' | 'waiting' | 'done' | 'stopped' | 'failed';
  readonly wakeUps: number;
  /** What it waits for, and the JavaScript stack from which it began to. */
  readonly waiting?: { what: string; stack: string };
  stop(): void;
}

/** The kernel's long-running functions, which stand where firmware has threads. */
export class ServiceTable {
  private readonly byName = new Map<string, Service>();
  /** Each suspended service's name, with what wakes it if its wait is over. */
  private readonly suspended = new Map<string, (() => void)[]>();

  constructor(
    private readonly clock: Clock,
    private readonly onError: (error: unknown) => void,
  ) {}

  get all(): Service[] {
    return [...this.byName.values()];
  }

  get(name: string): Service | undefined {
    return this.byName.get(name);
  }

  isSuspended(name: string): boolean {
    return this.suspended.has(name);
  }

  /** What the service waits for is kept from it until `resume`. */
  suspend(name: string): void {
    if (!this.isSuspended(name)) this.suspended.set(name, []);
  }

  resume(name: string): void {
    const held = this.suspended.get(name) ?? [];
    this.suspended.delete(name);
    for (const wake of held) wake();
  }

  /** It begins once the caller has returned. A service of the same name is stopped. */
  start(name: string, main: ServiceMain): Service {
    const signal = new StopSignal();
    const service: { -readonly [Key in keyof Service]: Service[Key] } = {
      name,
      state: 'running',
      wakeUps: 0,
      stop: () => {
        if (this.byName.get(name) === service) this.suspended.delete(name);
        signal.stop();
      },
    };
    const wait = async <T>(what: string, begin: (deliver: (value: T) => void) => Cancel): Promise<T> => {
      Object.assign(service, { state: 'waiting', waiting: { what, stack: new Error().stack ?? '' } });
      let cancel: Cancel | undefined;
      let isHeld = false;
      try {
        return await signal.wait<T>((deliver) => {
          cancel = begin((value) => {
            const held = this.suspended.get(name);
            if (!held) deliver(value);
            // Only the first delivery ends a wait.
            else if (!isHeld) isHeld = held.push(() => deliver(value)) > 0;
          });
          return cancel;
        });
      } finally {
        cancel?.();
        Object.assign(service, { state: 'running', waiting: undefined, wakeUps: service.wakeUps + 1 });
      }
    };
    const sleep = (ms: number): Promise<void> => wait(`${ms} ms`, (deliver) => this.clock.after(ms, deliver));
    this.byName.get(name)?.stop();
    this.byName.set(name, service);
    void Promise.resolve()
      .then(() => (signal.isStopped ? undefined : main({ signal, sleep, wait })))
      .then(
        () => Object.assign(service, { state: signal.isStopped ? 'stopped' : 'done' }),
        (error: unknown) => {
          service.state = error instanceof Stopped ? 'stopped' : 'failed';
          if (service.state === 'failed') this.onError(error);
        },
      );
    return service;
  }
}
