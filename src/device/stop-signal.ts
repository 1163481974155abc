import type { Cancel, Clock } from './clock.js';

/** What a wait rejects with when its command or service is stopped. */
export class Stopped extends Error {
  override readonly name = 'Stopped';
}

/** Tells a command or a service to end, as an AbortSignal would on a host that has one. */
export class StopSignal {
  private readonly listeners = new Set<() => void>();
  private hasStopped = false;

  get isStopped(): boolean {
    return this.hasStopped;
  }

  stop(): void {
    this.hasStopped = true;
    for (const listener of [...this.listeners]) listener();
    this.listeners.clear();
  }

  onStop(listener: () => void): Cancel {
    if (this.hasStopped) listener();
    else this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  /** Waits for what `begin` delivers. If the signal comes first, the wait is cancelled and rejects with `Stopped`. */
  wait<T>(begin: (deliver: (value: T) => void) => Cancel): Promise<T> {
    return new Promise((resolve, reject) => {
      let cancel: Cancel | undefined;
      const forget = this.onStop(() => {
        cancel?.();
        reject(new Stopped('stopped'));
      });
      if (this.hasStopped) return;
      cancel = begin((value) => {
        forget();
        resolve(value);
      });
    });
  }

  sleep(clock: Clock, ms: number): Promise<void> {
    return this.wait((deliver) => clock.after(ms, deliver));
  }
}
