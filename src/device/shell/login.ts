import type { Clock } from '../clock.js';
import type { StopSignal } from '../stop-signal.js';

const FREE_ATTEMPTS = 3;
const FIRST_DELAY_MS = 1000;
const MAX_DELAY_MS = 60_000;

export interface LoginOptions {
  /** The password, or a function that checks one, for example against a hash. */
  password: string | ((typed: string) => boolean | Promise<boolean>);
  /** Default: "login: ". */
  prompt?: string;
}

/** Checks passwords for all sessions of a shell, so that reconnecting does not reset the back-off. */
export class Login {
  private failures = 0;
  private nextAttemptAt = 0;

  constructor(
    readonly options: LoginOptions,
    private readonly clock: Clock,
  ) {
    if (!options.password) throw new RangeError('The login needs a password that is not empty.');
  }

  /** After three failures, each attempt waits twice as long as the last before it is even checked. */
  async attempt(typed: string, signal: StopSignal): Promise<boolean> {
    while (this.clock.uptimeMs() < this.nextAttemptAt)
      await signal.sleep(this.clock, this.nextAttemptAt - this.clock.uptimeMs());
    // It counts as a failure until it has succeeded, so that attempts side by side gain nothing.
    const excess = ++this.failures - FREE_ATTEMPTS;
    this.nextAttemptAt =
      this.clock.uptimeMs() + (excess < 0 ? 0 : Math.min(MAX_DELAY_MS, FIRST_DELAY_MS * 2 ** excess));
    const { password } = this.options;
    const isRight =
      typeof password === 'string' ? equalInConstantTime(typed, password) : (await password(typed)) === true;
    if (isRight) [this.failures, this.nextAttemptAt] = [0, 0];
    return isRight;
  }
}

function equalInConstantTime(typed: string, secret: string): boolean {
  let difference = typed.length ^ secret.length;
  for (let i = 0; i < typed.length; i++) difference |= typed.charCodeAt(i) ^ secret.charCodeAt(i % secret.length);
  return difference === 0;
}
