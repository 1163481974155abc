export type Cancel = () => void;

/** All that the runtime knows of time. */
export interface Clock {
  uptimeMs(): number;
  /** Milliseconds since 1970, if the device knows. */
  now(): number | undefined;
  after(ms: number, callback: () => void): Cancel;
}

const MAX_TIMEOUT_MS = 2 ** 31 - 1;

/** The host's `setTimeout` and `performance`, counted from this call. An engine without them needs another clock. */
export function systemClock(): Clock {
  const start = performance.now();
  const uptimeMs = (): number => performance.now() - start;
  return {
    uptimeMs,
    now: () => Date.now(),
    after(ms, callback) {
      let timer: ReturnType<typeof setTimeout>;
      const wait = (rest: number): void => {
        timer =
          rest > MAX_TIMEOUT_MS ? setTimeout(wait, MAX_TIMEOUT_MS, rest - MAX_TIMEOUT_MS) : setTimeout(callback, rest);
      };
      wait(Math.max(0, ms));
      return () => clearTimeout(timer);
    },
  };
}

/** A clock that moves only when told to. */
export class VirtualClock implements Clock {
  private elapsedMs = 0;
  /** Soonest first. */
  private timers: { at: number; callback: () => void }[] = [];

  /** Without a start, the device does not know the date. */
  constructor(private readonly startTime?: number) {}

  uptimeMs(): number {
    return this.elapsedMs;
  }

  now(): number | undefined {
    return this.startTime === undefined ? undefined : this.startTime + this.elapsedMs;
  }

  after(ms: number, callback: () => void): Cancel {
    const timer = { at: this.elapsedMs + Math.max(0, ms), callback };
    this.timers.splice(this.timers.findLastIndex(({ at }) => at <= timer.at) + 1, 0, timer);
    return () => {
      this.timers = this.timers.filter((other) => other !== timer);
    };
  }

  /** Runs the timers that fall due, each at its own time, and between them the promises that they settle. */
  async advance(ms: number): Promise<void> {
    const end = this.elapsedMs + ms;
    for (;;) {
      await settlePromises();
      const [timer] = this.timers;
      if (!timer || timer.at > end) break;
      this.timers.shift();
      this.elapsedMs = timer.at;
      timer.callback();
    }
    this.elapsedMs = end;
  }
}

/** The language cannot say when no promise job is left, so this waits out any chain of a sane length. */
async function settlePromises(): Promise<void> {
  for (let turn = 0; turn < 64; turn++) await undefined;
}

/** Calls back at a fixed rate, without drift. Periods that the host slept through are skipped. */
export function every(clock: Clock, periodMs: number, callback: () => void): Cancel {
  if (!(periodMs > 0)) throw new RangeError(`A period must be above 0 ms, not ${periodMs}.`);
  let due = clock.uptimeMs() + periodMs;
  const tick = (): void => {
    const now = clock.uptimeMs();
    due += Math.max(1, Math.floor((now - due) / periodMs) + 1) * periodMs;
    cancel = clock.after(due - now, tick);
    callback();
  };
  let cancel = clock.after(periodMs, tick);
  return () => cancel();
}
