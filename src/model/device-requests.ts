/** What a user can ask of a device. The request rides on the answer to the device's next upload. */
import type { LogLevel } from './log-levels.js';

/** What a device answers: `empty` has no unsent lines, and `busy` has no room for a snapshot. */
export const OUTCOMES = ['done', 'empty', 'busy', 'unsupported'] as const;
export type Outcome = (typeof OUTCOMES)[number];

export type Wish = { kind: 'logs' } | { kind: 'snapshot' } | { kind: 'log-level'; level: LogLevel; seconds: number };

/** A request as its device gets it. */
export type Order = Wish & { id: string };

export type RequestState = 'waiting' | 'sent' | Outcome | 'unanswered' | 'expired' | 'cancelled';

export type DeviceRequest = Order & {
  device: string;
  state: RequestState;
  requestedBy: string;
  requestedAt: string;
  /** When it came into its state. */
  changedAt: string;
};

const STATE_WORDS: Record<RequestState, string> = {
  waiting: 'waits for the next upload',
  sent: 'sent, and not yet answered',
  done: 'done',
  empty: 'the device had no unsent lines',
  busy: 'the device had no room for it',
  unsupported: 'the firmware cannot do this',
  unanswered: 'sent three times, and never answered',
  expired: 'no upload took it within a week',
  cancelled: 'cancelled',
};

export function describeRequestState({ state }: DeviceRequest): string {
  return STATE_WORDS[state];
}

export function describeWish(wish: Wish): string {
  if (wish.kind !== 'log-level') return wish.kind === 'logs' ? 'Send the logs' : 'Take a snapshot';
  const { level, seconds } = wish;
  if (seconds === 0) return 'Log as usual again';
  return `Log at ${level} for ${seconds % 60 === 0 ? `${seconds / 60} min` : `${seconds} s`}`;
}
