/** Stable across releases: programs may switch on these. */
export type ErrorCode =
  | 'bad-input'
  | 'truncated'
  | 'not-elf'
  | 'bad-elf'
  | 'stripped-elf'
  | 'unknown-format'
  | 'usage'
  | 'file'
  | 'not-found'
  | 'unauthorized'
  | 'forbidden'
  | 'too-large'
  | 'cannot-listen'
  | 'store-locked'
  | 'store-too-new'
  | 'store'
  | 'link'
  | 'unreachable'
  | 'timeout'
  | 'busy'
  | 'rate-limited'
  | 'unavailable'
  | 'internal';

/** A failure whose message is one line for the user: the cause, then the remedy. */
export class FieldtraceError extends Error {
  override readonly name = 'FieldtraceError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** The same request may succeed after this long. */
export class RateLimited extends FieldtraceError {
  constructor(
    message: string,
    readonly retryAfterMs: number,
  ) {
    super('rate-limited', message);
  }
}

export function hasCode(error: unknown, code: ErrorCode): error is FieldtraceError {
  return error instanceof FieldtraceError && error.code === code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The `ENOENT`-style code of an operating system error. */
export function systemCodeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string' ? error.code : undefined;
}

/** The shortest thing to say of a failed connection. */
export function causeOf(error: unknown): string {
  return systemCodeOf(error) ?? messageOf(error);
}

export function codeOf(error: unknown): ErrorCode {
  return error instanceof FieldtraceError ? error.code : 'internal';
}
