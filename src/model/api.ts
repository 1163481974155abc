/** What the HTTP API answers. Times are ISO 8601 in UTC, and ids are opaque. */

import type { CrashReport, SourceLocation, SymbolStatus } from './crash.js';
import type { Cause } from './faults.js';
import type { IssueStatus } from './fleet.js';
import type {
  FieldRecord,
  LogRecord,
  MetricRecord,
  RebootRecord,
  SkippedRecord,
  Software,
  TraceRecord,
} from './records.js';
import type { Lane, ProfileNode, Slice } from './trace.js';

export interface Page<T> {
  items: T[];
  nextCursor: string | null;
}

/** What the server adds to a record. */
export interface Stored {
  id: string;
  device: string;
  /** The device's clock if that is plausible, else the start of the boot plus the uptime, else the arrival. */
  time: string;
  /** What the device's clock said, if that was not plausible. */
  deviceTime?: string;
  receivedAt: string;
  softwareType?: string;
  softwareVersion?: string;
}

export type LogItem = LogRecord & Stored;
export type MetricItem = MetricRecord & Stored;
export type TraceItem = TraceRecord & Stored;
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
  /** The top frame's address, when there is no location. It tells apart issues that have no symbols. */
  address?: string;
  count: number;
  deviceCount: number;
  versions: string[];
  firstSeen: string;
  lastSeen: string;
  latestCrash: string;
  status: IssueStatus;
  /** The last version that was known to have it when it was resolved. */
  resolvedOn?: string;
  assignee?: string;
  /** That of the latest crash. */
  softwareType?: string;
  /** If asked for: its counts in equal parts of the span, oldest first. */
  trend?: number[];
  symbols?: SymbolStatus;
  demo?: boolean;
}

/** Its own software fields are those of the image that it named last. */
export interface Device extends Software {
  id: string;
  /** What it runs, for each software type. */
  software?: Software[];
  /** The last time that it stated was not plausible. `at` is when it said so. */
  wrongClock?: { said: string; at: string };
  hardwareVersion?: string;
  /** Absent for a device that is only registered. */
  firstSeen?: string;
  lastSeen?: string;
  /** Heard in the last 10 minutes. */
  online: boolean;
  tags: string[];
  groups: string[];
  /** Without trace events. */
  crashCount: number;
  /** Gaps in the sequence numbers of its SDK messages. */
  missingMessages: number;
  /** Bytes that no decoder understood. */
  skippedBytes: number;
  /** Output that is kept until a file from the firmware's build is uploaded. */
  held?: { needs: string; bytes: number };
  demo?: boolean;
}

/** An ELF file, Zephyr's log dictionary, or the TSDL metadata of a CTF trace. */
/** A `companion` is the ELF file of a ROM or a bootloader, which is used beside the firmware's. */
export const SYMBOL_FILE_KINDS = ['elf', 'dictionary', 'metadata', 'companion', 'svd'] as const;
export type SymbolFileKind = (typeof SYMBOL_FILE_KINDS)[number];

export interface SymbolFile extends Software {
  id: string;
  kind: SymbolFileKind;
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
  /** How many records came of uploads that were waiting for the file. */
  decodedRecords: number;
}

export interface IngestReceipt {
  /** The idempotency key was seen before, so nothing was stored. */
  duplicate: boolean;
  records: number;
  crashes: number;
  skippedBytes: number;
  /** The upload is stored, and will be decoded when this file is: `dictionary`, `metadata`, or the ELF's `strings`. */
  waitingFor?: string;
  /** What looked like a crash or a dump and was not understood, and a guess at the encoding. */
  warnings?: string[];
}

export interface TraceSource {
  device: string;
  events: number;
  samples: number;
  lastSeen: string;
}

export interface Timeline {
  lanes: Lane[];
  slices: Slice[];
  events: number;
  /** False if the times only keep the order of the events. */
  hasClock: boolean;
  /** The `before` that gives the events before these. */
  earlier?: string;
}

export interface Profile {
  root: ProfileNode;
  /** Why the addresses have no names. */
  symbols?: SymbolStatus;
}

/** What a file holds, without storing it. */
export interface Inspection {
  format: string;
  counts: Partial<Record<FieldRecord['type'], number>>;
  skippedBytes: number;
  /** Why bytes were skipped, and what looked like a crash and was not understood. The first 10. */
  warnings: string[];
  /** The first 50. */
  crashes: { crash: CrashReport; linesBefore: LogRecord[] }[];
  lastLines: LogRecord[];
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
