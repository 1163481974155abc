import type { Kysely } from 'kysely';

/** Times are milliseconds since 1970. Record ids rise in the order of arrival, across all kinds of record. */
export interface RecordRow {
  id: number;
  device: string;
  time: number;
  received_at: number;
  /** Counts the device's boots as the server saw them. */
  boot: number;
  software_version: string | null;
}

export interface LogRow extends RecordRow {
  level: string | null;
  module: string | null;
  message: string;
  uptime_ms: number | null;
  crash_part: string | null;
  /** As JSON, until the line is expanded. */
  compact: string | null;
  /** The record's rarer fields, as JSON. */
  extra: string | null;
}

export interface MetricRow extends RecordRow {
  name: string;
  kind: string;
  uptime_ms: number | null;
  /** A histogram's sum. */
  value: number | null;
  /** A string's value, or the exact digits of an integer that `value` can only approach. */
  text: string | null;
  min: number | null;
  max: number | null;
  count: number | null;
}

/** A compact log that waits for its ELF file. */
export interface PendingLogRow extends SoftwareColumns {
  id: number;
}

export interface SoftwareColumns {
  software_type: string | null;
  software_version: string | null;
  build_id: string | null;
}

/** A boot that the SDK identified. */
export interface BootRow {
  device: string;
  /** As in `RecordRow`. */
  boot: number;
  boot_id: number;
  started_at: number;
  messages: number;
  top_sequence: number;
}

/** A piece of a message that is not whole yet. */
export interface ChunkRow {
  /** The sender and the message's checksum. */
  message: string;
  sender: string;
  crc: number;
  start: number;
  size: number;
  is_last: boolean;
  payload: Uint8Array;
  received_at: number;
}

/** Reboots and skipped bytes. */
export interface EventRow extends RecordRow {
  /** As JSON. */
  record: string;
}

export interface CrashRow extends RecordRow {
  software_type: string | null;
  build_id: string | null;
  /** False for a trace event. */
  fatal: boolean;
  raw_format: string;
  raw: Uint8Array;
  /** As JSON. Everything from here on can be worked out again from `raw` and the symbol files. */
  report: string;
  /** The version of the analysis that made the report; 0 while one is due. */
  analysis: number;
  /** Rises whenever an analysis becomes due, so that one already under way is not taken for it. */
  revision: number;
  issue: string | null;
  former_issue: string | null;
  fingerprint: string | null;
  /** For an assert or the like: its line, and the build within which that line identifies it. */
  site_line: number | null;
  site_build: string | null;
  /** The ELF file that the report was made with. */
  symbols_blob: string | null;
}

export interface DeviceRow {
  id: string;
  first_seen: number;
  last_seen: number;
  hardware_version: string | null;
  software_type: string | null;
  software_version: string | null;
  build_id: string | null;
  boot: number;
  boot_started_at: number | null;
  last_uptime_ms: number | null;
  last_record_time: number;
  skipped_bytes: number;
  demo: boolean;
}

export interface SymbolFileRow {
  id: string;
  /** The SHA-256 of the file. */
  blob: string;
  build_id: string;
  software_type: string | null;
  software_version: string | null;
  name: string | null;
  size: number;
  machine: string;
  has_debug_info: boolean;
  uploaded_at: number;
}

export type CredentialKind = 'ingest' | 'admin' | 'session';

export interface CredentialRow {
  id: string;
  kind: CredentialKind;
  name: string;
  /** The SHA-256 of the secret. */
  hash: string;
  created_at: number;
  expires_at: number | null;
}

export interface Schema {
  logs: LogRow;
  pending_logs: PendingLogRow;
  metrics: MetricRow;
  boots: BootRow;
  chunks: ChunkRow;
  events: EventRow;
  crashes: CrashRow;
  devices: DeviceRow;
  symbol_files: SymbolFileRow;
  blobs: { id: string; bytes: Uint8Array };
  credentials: CredentialRow;
  /** What has been stored, by the identity that a resend will carry. */
  receipts: { id: string; received_at: number };
}

export type Database = Kysely<Schema>;
