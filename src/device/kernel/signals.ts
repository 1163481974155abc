import type { Cancel } from '../clock.js';
import { StopSignal } from '../stop-signal.js';

/** Signals as POSIX has them: one that cannot be delivered stays pending, once, until it can. */
export class Signals<Name extends string = string> {
  private blocked = new Set<Name>();
  private readonly raised = new Set<Name>();
  private readonly handlers = new Map<Name, (name: Name) => void>();
  private readonly waiters = new Set<{ names: readonly Name[]; deliver(name: Name): void }>();

  get mask(): Name[] {
    return [...this.blocked];
  }

  get pending(): Name[] {
    return [...this.raised];
  }

  raise(name: Name): void {
    this.raised.add(name);
    this.deliver();
  }

  /** These three return the mask as it was. */
  setMask(names: readonly Name[]): Name[] {
    const before = this.mask;
    this.blocked = new Set(names);
    this.deliver();
    return before;
  }

  block(...names: Name[]): Name[] {
    return this.setMask([...this.blocked, ...names]);
  }

  unblock(...names: Name[]): Name[] {
    return this.setMask(this.mask.filter((name) => !names.includes(name)));
  }

  /** Replaces the signal's handler. */
  handle(name: Name, handler: (name: Name) => void): Cancel {
    this.handlers.set(name, handler);
    this.deliver();
    return () => this.handlers.get(name) === handler && this.handlers.delete(name);
  }

  /** Takes the first of these that is or becomes pending, whether it is blocked or not. */
  wait(names: readonly Name[], signal = new StopSignal()): Promise<Name> {
    return signal.wait((deliver) => {
      const waiter = { names, deliver };
      this.waiters.add(waiter);
      this.deliver();
      return () => this.waiters.delete(waiter);
    });
  }

  private deliver(): void {
    for (const name of this.pending) {
      const waiter = [...this.waiters].find(({ names }) => names.includes(name));
      const take = waiter?.deliver ?? (this.blocked.has(name) ? undefined : this.handlers.get(name));
      if (!take || !this.raised.delete(name)) continue;
      if (waiter) this.waiters.delete(waiter);
      take(name);
    }
  }
}
