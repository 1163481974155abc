/** What the HTTP API answers. Times are ISO 8601 in UTC, and ids are opaque. */
import type { CrashReport, SourceLocation, SymbolStatus } from './crash.js';
import type { Cause } from './faults.js';
import type { LogRecord, MetricRecord, RebootRecord, SkippedRecord, Software } from './records.js';

export interface Page<T> {
  items: T[];
  nextCursor: string | null;
}

/** What the server adds to a record. */
export interface Stored {
  id: string;
  device: string;
  /** The device's clock, else the start of the boot plus the uptime, else the arrival. */
  time: string;
  receivedAt: string;
  softwareVersion?: string;
}

export type LogItem = LogRecord & Stored;
export type MetricItem = MetricRecord & Stored;
export type EventItem = (RebootRecord | SkippedRecord) & Stored;
/** `issue` is absent for the moment between storing a crash and grouping it. */
export type CrashItem = CrashReport & Stored & Software & { issue?: string };
export type TimelineItem = LogItem | EventItem | CrashItem;

export interface MemoryWindow {
  address: string;
  /** In hex. It ends early where the saved region does. */
  data: string;
}

export interface Issue {
  id: string;
  /** The reason of the latest crash. */
  title: string;
  cause: Cause;
  /** The top frame that is not fault handling or the C library. */
  location?: SourceLocation;
  count: number;
  deviceCount: number;
  versions: string[];
  firstSeen: string;
  lastSeen: string;
  latestCrash: string;
  symbols?: SymbolStatus;
  demo?: boolean;
}

export interface Device extends Software {
  id: string;
  hardwareVersion?: string;
  firstSeen: string;
  lastSeen: string;
  /** Without trace events. */
  crashCount: number;
  /** Gaps in the sequence numbers of its SDK messages. */
  missingMessages: number;
  /** Bytes that no decoder understood. */
  skippedBytes: number;
  demo?: boolean;
}

export interface SymbolFile extends Software {
  id: string;
  buildId: string;
  name?: string;
  size: number;
  machine: string;
  hasDebugInfo: boolean;
  uploadedAt: string;
}

export interface SymbolUpload extends SymbolFile {
  /** How many stored crashes were analysed again. */
  repaired: number;
  /** How many stored compact logs got their text. */
  expandedLogs: number;
}

export interface IngestReceipt {
  /** The idempotency key was seen before, so nothing was stored. */
  duplicate: boolean;
  records: number;
  crashes: number;
  skippedBytes: number;
}

export interface IngestKey {
  id: string;
  name: string;
  createdAt: string;
}

export interface LogFacets {
  modules: string[];
  versions: string[];
}

export interface ServerStatus {
  hasData: boolean;
  hasDemoData: boolean;
}

export interface ErrorBody {
  error: { code: string; message: string };
}
