import { FieldtraceError, RateLimited } from '../model/errors.js';

/** What a request costs apart from its body. */
export const REQUEST_BYTES = 16 * 1024;
const RETRY_MS = 1000;

export interface Share {
  /** Throws past a limit. */
  add(bytes: number): void;
  release(): void;
}

/** Bounds the memory of the bodies that are being received or handled: all together, and each sender's to half of that. */
export class BodyBudget {
  private readonly bySender = new Map<string, number>();
  private total = 0;

  constructor(private readonly limit: number) {}

  shareFor(sender: string): Share {
    let own = 0;
    const change = (bytes: number): void => {
      const held = (this.bySender.get(sender) ?? 0) + bytes;
      own += bytes;
      this.total += bytes;
      if (held > 0) this.bySender.set(sender, held);
      else this.bySender.delete(sender);
    };
    return {
      add: (bytes) => {
        const mib = this.limit / 2 ** 20;
        if ((this.bySender.get(sender) ?? 0) + bytes > this.limit / 2)
          throw new RateLimited(`${sender} has reached the limit of ${mib / 2} MiB of uploads at once.`, RETRY_MS);
        if (this.total + bytes > this.limit)
          throw new FieldtraceError(
            'unavailable',
            `The server has reached its limit of ${mib} MiB of uploads at once. Try again later.`,
          );
        change(bytes);
      },
      release: () => change(-own),
    };
  }
}
