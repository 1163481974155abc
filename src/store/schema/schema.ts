import type { Kysely } from 'kysely';
import type { Role } from '../../model/access.js';
import type { SymbolFileKind } from '../../model/api.js';

/** Times are milliseconds since 1970. Record ids rise in the order of arrival, across all kinds of record. */
export interface RecordRow {
  id: number;
  device: string;
  time: number;
  received_at: number;
  /** Counts the device's boots as the server saw them. */
  boot: number;
  software_type: string | null;
  software_version: string | null;
  /** What the device's clock said, where that was not plausible. */
  device_time: number | null;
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
  ticks: number | null;
  /** As JSON: labels, and the exact digits of ticks past 2^53. */
  extra: string | null;
}

export interface TraceRow extends RecordRow {
  name: string;
  uptime_ms: number | null;
  /** Of a sample, for counting by. */
  pc: string | null;
  /** As JSON. */
  fields: string;
}

/** What one upload leaves for the next. */
export interface CarriedRow {
  key: string;
  device: string;
  /** As JSON. */
  state: string;
  /** When it needs attention, if no upload comes. */
  due_at: number | null;
  /** After this, a row that is not due may be removed. */
  expires_at: number;
  /** Changes with every write. */
  revision: string;
}

/** A part of something that is not whole yet. Its format says in what unit `start` and `size` count. */
export interface PartRow {
  /** As JSON: the kind, the device, and the format's name for it. */
  whole: string;
  device: string;
  kind: string;
  start: number;
  size: number;
  is_last: boolean;
  bytes: Uint8Array;
  note: string | null;
  received_at: number;
}

/** An upload that cannot be decoded until a file from the firmware's build comes. */
export interface HeldUploadRow {
  id: number;
  device: string;
  needs: string;
  size: number;
  bytes: Uint8Array;
  /** What came with it, as JSON. */
  details: string;
  captured_at: number;
}

/** A compact log that waits for its ELF file. */
export interface PendingLogRow extends SoftwareColumns {
  id: number;
  device: string;
  received_at: number;
  /** The `LogRow`, as JSON. */
  line: string;
}

export interface MetricNameRow {
  device: string;
  name: string;
  kind: string;
}

/** The hours, since 1970, of a device's first and last record with a version. */
export interface SpanRow {
  device: string;
  /** Empty for none. */
  software_type: string;
  software_version: string;
  first_hour: number;
  last_hour: number;
}

/** Twice 52 bits of the SHA-256 of an identity. */
export interface ReceiptRow {
  high: number;
  low: number;
  received_at: number;
}

export interface MqttReceiptRow extends ReceiptRow {
  /** When the connection that it came over began. */
  connected_at: number;
  is_resend: boolean;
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
  /** Of the message with the top sequence number. */
  top_uptime_ms: number | null;
  /** As JSON: the ranges of the sequence numbers that have not come. */
  gaps: string | null;
  /** An earlier boot of the device had the same id. */
  is_repeat: boolean | null;
  /** As JSON: the latest messages that were taken for resends. */
  set_aside: string | null;
}

/** Reboots and skipped bytes. */
export interface EventRow extends RecordRow {
  /** As JSON. */
  record: string;
  /** Empty for a reboot that gives none. */
  reboot_reason: string | null;
}

export interface CrashRow extends RecordRow {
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
  /** From ferrite's Heartbeat. */
  device_key: number | null;
  /** As JSON: what formats remember of it, each under a key of its own. */
  memory: string | null;
  /** Its images other than the one that it named last. `device-software.ts` reads and writes it. */
  other_software: string | null;
  /** The last time that it stated, if that was not plausible, and when it did. */
  clock_said: number | null;
  clock_heard_at: number | null;
  /** What `metric_names` and `release_spans` hold for it, in short, so that ingest need not look there. */
  known_names: string | null;
  known_span: string | null;
}

export interface SymbolFileRow {
  id: string;
  kind: SymbolFileKind;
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

export interface CredentialRow {
  /** The SHA-256 of the kind and the secret. */
  hash: string;
  id: string;
  kind: 'ingest' | 'token' | 'session' | 'link';
  name: string;
  /** Of all but an ingest key. */
  role: Role | null;
  /** The only one that an ingest key may be. */
  device: string | null;
  created_at: number;
  expires_at: number;
}

export interface AuditRow {
  id: string;
  time: number;
  user_name: string;
  address: string;
  action: string;
  details: string | null;
  status: number;
}

export interface ShellSessionRow {
  id: string;
  device: string;
  user_name: string;
  started_at: number;
  ended_at: number | null;
  ending: string | null;
}

export interface DeviceLabelRow {
  device: string;
  kind: 'tag' | 'group';
  name: string;
}

export interface OfferRow {
  rollout: string;
  device: string;
  state: 'pending' | 'offered' | 'downloading' | 'installed' | 'reverted' | 'failed';
  from_version: string;
  offered_at: number;
  /** When it began to download, or else was first known to have installed. */
  moved_at?: number | null;
  failure?: string | null;
  failed_at?: number | null;
}

export interface Schema {
  documents: { kind: string; id: string; body: string };
  device_labels: DeviceLabelRow;
  update_offers: OfferRow;
  shell_sessions: ShellSessionRow;
  /** `start` is the offset in the session's output. */
  shell_output: { session: string; start: number; bytes: Uint8Array };
  logs: LogRow;
  pending_logs: PendingLogRow;
  metrics: MetricRow;
  traces: TraceRow;
  carried: CarriedRow;
  parts: PartRow;
  held_uploads: HeldUploadRow;
  boots: BootRow;
  events: EventRow;
  crashes: CrashRow;
  devices: DeviceRow;
  symbol_files: SymbolFileRow;
  blobs: { id: string; start: number; bytes: Uint8Array };
  credentials: CredentialRow;
  receipts: ReceiptRow;
  mqtt_receipts: MqttReceiptRow;
  metric_names: MetricNameRow;
  release_spans: SpanRow;
  audit: AuditRow;
  migrations: { version: number; applied_at: number };
}

export type Database = Kysely<Schema>;
