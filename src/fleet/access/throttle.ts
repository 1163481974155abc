import ipaddr from 'ipaddr.js';
import { RateLimited } from '../../model/errors.js';
import type { Peers } from '../../store/store.js';

const WINDOW_MS = 15 * 60_000;
/** The limit for a name from anywhere is high, so that a stranger at one address cannot lock its owner out. */
const LIMITS = { pair: 5, address: 50, name: 100 };
const MAX_REMEMBERED = 100_000;

export interface Attempt {
  name: string;
  address: string;
}

/** Counts failed sign-ins, on all servers together. */
export class Throttle {
  private readonly failures = new Map<string, { count: number; until: number }>();

  constructor(
    private readonly peers: Pick<Peers, 'on' | 'send'>,
    private readonly now = Date.now,
  ) {
    peers.on<Attempt>('failed sign-in', (attempt) => this.count(attempt));
  }

  check(attempt: Attempt): void {
    for (const [key, limit] of keysOf(attempt)) {
      const { count = 0, until = 0 } = this.failures.get(key) ?? {};
      const wait = until - this.now();
      if (count >= limit && wait > 0)
        throw new RateLimited(
          `The limit of ${limit} failed sign-ins has been reached. Try again in ${Math.ceil(wait / 60_000)} minutes.`,
          wait,
        );
    }
  }

  async fail(attempt: Attempt): Promise<void> {
    this.count(attempt);
    await this.peers.send('failed sign-in', attempt);
  }

  private count(attempt: Attempt): void {
    for (const [key] of keysOf(attempt)) {
      const old = this.failures.get(key);
      const { count, until } = old && old.until > this.now() ? old : { count: 0, until: this.now() + WINDOW_MS };
      this.failures.delete(key);
      this.failures.set(key, { count: count + 1, until });
      if (this.failures.size > MAX_REMEMBERED) this.failures.delete(this.failures.keys().next().value ?? key);
    }
  }
}

function keysOf({ name, address }: Attempt): [key: string, limit: number][] {
  const parsed = ipaddr.isValid(address) ? ipaddr.process(address) : undefined;
  // One IPv6 host has a whole /64 to choose from.
  const place = parsed instanceof ipaddr.IPv6 ? parsed.parts.slice(0, 4).join(':') : String(parsed ?? address);
  const ofName: [string, number][] = name === '' ? [] : [[`\n${name}`, LIMITS.name]];
  return [[`${place}\n${name}`, LIMITS.pair], [place, LIMITS.address], ...ofName];
}
