import { LOG_LEVELS, type LogLevel } from '../../model/log-levels.js';

/** `test` passes every filter. */
export type Channel = LogLevel | 'test';
/** The least severe level that passes. */
export type Threshold = LogLevel | 'off';

export interface LogEntry {
  /** Absent, with the module, for a plain print. */
  readonly level?: Channel;
  readonly module?: string;
  /** The function that logged it, if a backend asks for that. */
  readonly function?: string;
  readonly uptimeMs: number;
  /** Formatted when it is first read. */
  readonly message: string;
  readonly data?: Uint8Array;
  /** Of a line that is written in several calls. Only backends that ask for pieces see these. */
  readonly piece?: 'first' | 'more' | 'last';
}

export function passes(level: Channel | undefined, threshold: Threshold): boolean {
  if (level === undefined || level === 'test') return true;
  return threshold !== 'off' && LOG_LEVELS.indexOf(level) >= LOG_LEVELS.indexOf(threshold);
}

export function withLazyMessage(fields: Omit<LogEntry, 'message'>, make: () => string): LogEntry {
  let message: string | undefined;
  return {
    ...fields,
    get message() {
      message ??= make();
      return message;
    },
  };
}
