import type { LogEntry } from '../log/entry.js';
import { layOut } from '../log/layouts.js';

/** Log entries that wait for a session's screen. When it is full, the oldest are dropped and counted. */
export class LogQueue {
  /** Since the session began. */
  dropped = 0;
  /** The most that have waited at once. */
  highWater = 0;
  private unreported = 0;
  private entries: LogEntry[] = [];

  constructor(readonly capacity: number) {}

  get length(): number {
    return this.entries.length;
  }

  add(entry: LogEntry): void {
    this.highWater = Math.max(this.highWater, Math.min(this.entries.push(entry), this.capacity));
    if (this.entries.length <= this.capacity) return;
    this.entries.shift();
    this.dropped++;
    this.unreported++;
  }

  /** Empties the queue into text. */
  take(colours: boolean): string {
    const notice = this.unreported > 0 ? `--- ${this.unreported} messages dropped ---\n` : '';
    this.unreported = 0;
    return (
      notice +
      this.entries
        .splice(0)
        .map((entry) => layOutSafely(entry, colours))
        .join('')
    );
  }
}

/** The message is made only now, by a function of the caller's that may throw. */
function layOutSafely(entry: LogEntry, colours: boolean): string {
  try {
    return layOut(entry, { colours });
  } catch (error) {
    return layOut(
      { uptimeMs: entry.uptimeMs, level: 'error', module: entry.module, message: `a log message threw ${error}` },
      { colours },
    );
  }
}
