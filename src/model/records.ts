import type { CompactLog } from './compact-log.js';
import type { CrashRecord, CrashReport } from './crash.js';
import type { LogLevel } from './log-levels.js';

/** The device of data that came without an id. */
export const UNIDENTIFIED = 'unidentified';

export type Labels = Record<string, string>;

export interface LogRecord {
  type: 'log';
  /** Absent for a plain print. */
  level?: LogLevel;
  module?: string;
  message: string;
  uptimeMs?: number;
  /** The line's timestamp named no unit; `uptimeMs` reads it as milliseconds. */
  uptimeAssumed?: boolean;
  /** In ISO 8601: the device's own clock, or else the dated timestamp that a host put before the line. */
  time?: string;
  thread?: string;
  function?: string;
  /** The bytes of a hexdump, in hex. */
  data?: string;
  /** On the firmware's notice that it dropped messages: how many. */
  dropped?: number;
  /** The line also went into a crash record, as fault text or as a piece of the coredump. */
  crashPart?: 'text' | 'dump';
  /** From the SDK: counts the lines of a boot. */
  index?: number;
  /** Present while the line's ELF file is not known; the message is then a stand-in. */
  compact?: CompactLog;
  labels?: Labels;
}

export interface RebootRecord {
  type: 'reboot';
  reason?: string;
  /** A byte of the firmware's choosing; after a fault, the number of the exception. */
  extra?: number;
  /** Boots since power came on, from 1. */
  bootCount?: number;
  uptimeMs?: number;
  time?: string;
}

export const METRIC_KINDS = ['counter', 'gauge', 'timer', 'string', 'histogram'] as const;

/** NaN, the infinities and integers beyond 2^53 are strings. */
export type MetricNumber = number | string;

/** The value of one interval. A timer's is in milliseconds. */
export interface MetricRecord {
  type: 'metric';
  name: string;
  kind: (typeof METRIC_KINDS)[number];
  /** A histogram has the four fields below instead. */
  value?: MetricNumber;
  /** Of a string that spells a number, such as "23.5". Charts and alerts use it. */
  number?: number;
  min?: MetricNumber;
  max?: MetricNumber;
  sum?: MetricNumber;
  count?: number;
  labels?: Labels;
  /** ferrite's time of the last update, at a rate that only the firmware knows. */
  ticks?: MetricNumber;
  uptimeMs?: number;
  time?: string;
}

export function toMetricNumber(value: number | bigint): MetricNumber {
  const isExact = typeof value === 'number' ? Number.isFinite(value) : Number.isSafeInteger(Number(value));
  return isExact ? Number(value) : String(value);
}

/** What a device runs. */
export interface Software {
  softwareType?: string;
  softwareVersion?: string;
  buildId?: string;
}

/** Describes the sender of the records that follow it. */
export interface DeviceRecord extends Software {
  type: 'device';
  id?: string;
  hardwareVersion?: string;
}

export interface SkippedRecord {
  type: 'skipped';
  bytes: number;
  reason: string;
  /** Nothing was left out, but the user should know: text looks like a crash or a dump, or its encoding is a guess. */
  notice?: 'crash' | 'dump' | 'encoding';
  /** The bytes in hex, where they are a whole message that could not be read. */
  data?: string;
}

export type TraceValue = number | string | TraceValue[] | { [name: string]: TraceValue };

/** One event of an execution trace, such as a thread switch or a sample of the program counter. */
export interface TraceRecord {
  type: 'trace';
  name: string;
  uptimeMs?: number;
  fields: Record<string, TraceValue>;
}

/** What every input format is decoded into. */
export type FieldRecord =
  LogRecord | CrashRecord | MetricRecord | RebootRecord | DeviceRecord | TraceRecord | SkippedRecord;

/** A record as it is printed and served: plain JSON, without a crash's raw bytes. */
export type PlainRecord = Exclude<FieldRecord, CrashRecord> | CrashReport;

/** Leaves out what is unknown, so that no key holds `undefined` or `null`. */
export function known<T extends object>(fields: T): { [K in keyof T]: Known<T[K]> } {
  const kept: Partial<T> = {};
  for (const name in fields) if (fields[name] !== undefined && fields[name] !== null) kept[name] = fields[name];
  return kept as { [K in keyof T]: Known<T[K]> };
}

type Known<T> = T extends null ? undefined : T;
