import type { Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

export interface Pace {
  /** The most that is written at once. Default: 16, a quarter of Zephyr's receive buffer. */
  chunkBytes?: number;
  /** The pause after that many. Default: 10. */
  paceMs?: number;
}

/** Writes no faster than a shell can empty its receive buffer. */
export class PacedWriter {
  private last: Promise<void> = Promise.resolve();
  private isStopped = false;

  constructor(
    private readonly stream: Writable,
    private readonly pace: Pace = {},
  ) {}

  /** Resolves when the last piece has been handed to the stream. `taken` is asked after each other piece, and waited for. */
  write(bytes: Uint8Array, taken?: () => Promise<unknown>): Promise<void> {
    const { chunkBytes = 16, paceMs = 10 } = this.pace;
    this.last = this.last.then(async () => {
      for (let at = 0; at < bytes.length && !this.isStopped; at += chunkBytes) {
        if (at > 0) await Promise.all([sleep(paceMs), taken?.()]);
        if (!this.isStopped) this.stream.write(bytes.subarray(at, at + chunkBytes));
      }
    });
    const written = this.last;
    this.last = written.then(() => sleep((paceMs * Math.min(bytes.length, chunkBytes)) / chunkBytes));
    return written;
  }

  stop(): void {
    this.isStopped = true;
  }
}
