/** Records to rows, and rows to the items of the API. */
import type { CrashItem, EventItem, LogItem, MetricItem, Stored, TraceItem } from '../../model/api.js';
import type { CompactLog } from '../../model/compact-log.js';
import { type CrashRecord, type CrashReport, reportOf } from '../../model/crash.js';
import type { LogLevel } from '../../model/log-levels.js';
import {
  known,
  type LogRecord,
  type MetricNumber,
  type MetricRecord,
  type RebootRecord,
  type SkippedRecord,
  type TraceRecord,
  toMetricNumber,
} from '../../model/records.js';
import type { CrashRow, EventRow, LogRow, MetricRow, RecordRow, TraceRow } from '../../store/schema/schema.js';
import type { CrashSummary } from '../../store/state/crashes.js';

const LOG_COLUMNS = new Set(['type', 'time', 'level', 'module', 'message', 'uptimeMs', 'crashPart', 'compact']);

export function isoTime(ms: number): string {
  return new Date(ms).toISOString();
}

/** This and `toMetricRow` name each column, because V8 takes microseconds to add to an object that was spread. */
export function toLogRow(base: RecordRow, record: LogRecord): LogRow {
  const { level, module, message, uptimeMs, crashPart, compact } = record;
  let rest: Record<string, unknown> | undefined;
  for (const name in record) {
    if (LOG_COLUMNS.has(name)) continue;
    rest ??= {};
    rest[name] = record[name as keyof LogRecord];
  }
  return {
    id: base.id,
    device: base.device,
    time: base.time,
    received_at: base.received_at,
    boot: base.boot,
    software_type: base.software_type,
    software_version: base.software_version,
    device_time: base.device_time,
    level: level ?? null,
    module: module ?? null,
    message,
    uptime_ms: uptimeMs ?? null,
    crash_part: crashPart ?? null,
    compact: compact ? JSON.stringify(compact) : null,
    extra: rest ? JSON.stringify(rest) : null,
  };
}

export function toMetricRow(
  base: RecordRow,
  { name, kind, uptimeMs, value, number, min, max, sum, count, ticks, labels }: MetricRecord,
): MetricRow {
  const extra = labels || typeof ticks === 'string' ? JSON.stringify({ labels, ticks }) : null;
  return {
    id: base.id,
    device: base.device,
    time: base.time,
    received_at: base.received_at,
    boot: base.boot,
    software_type: base.software_type,
    software_version: base.software_version,
    device_time: base.device_time,
    name,
    kind,
    uptime_ms: uptimeMs ?? null,
    value: numeric(kind === 'string' ? number : (value ?? sum)),
    text: typeof value === 'string' ? value : null,
    min: numeric(min),
    max: numeric(max),
    count: count ?? null,
    ticks: numeric(ticks),
    extra,
  };
}

function numeric(number: MetricNumber | undefined): number | null {
  return number === undefined ? null : Number(number);
}

export function toMetricItem(row: MetricRow): MetricItem {
  const plain = (number: number | null): MetricNumber | undefined =>
    number === null ? undefined : toMetricNumber(number);
  const kind = row.kind as MetricRecord['kind'];
  const values =
    kind === 'histogram'
      ? { min: plain(row.min), max: plain(row.max), sum: plain(row.value), count: row.count }
      : { value: row.text ?? plain(row.value), number: kind === 'string' ? row.value : undefined };
  const rare = { ticks: row.ticks, ...(JSON.parse(row.extra ?? '{}') as Pick<MetricRecord, 'labels' | 'ticks'>) };
  return known({
    type: 'metric' as const,
    name: row.name,
    kind,
    ...values,
    ...rare,
    uptimeMs: row.uptime_ms,
    ...stored(row),
  });
}

export function toTraceRow(base: RecordRow, { name, uptimeMs, fields }: TraceRecord): TraceRow {
  const pc = typeof fields.pc === 'string' && /^0x[0-9a-f]{8}$/.test(fields.pc) ? fields.pc : null;
  return { ...base, name, uptime_ms: uptimeMs ?? null, pc, fields: JSON.stringify(fields) };
}

export function toTraceItem(row: TraceRow): TraceItem {
  const fields = JSON.parse(row.fields) as TraceRecord['fields'];
  return known({ type: 'trace' as const, name: row.name, uptimeMs: row.uptime_ms, fields, ...stored(row) });
}

export function toEventRow(base: RecordRow, record: RebootRecord | SkippedRecord): EventRow {
  return {
    ...base,
    record: JSON.stringify(record),
    reboot_reason: record.type === 'reboot' ? (record.reason ?? '') : null,
  };
}

export function toCrashRow(base: RecordRow, record: CrashRecord, buildId: string | null): CrashRow {
  return {
    ...base,
    build_id: record.buildId ?? buildId,
    fatal: record.cause !== 'trace-event',
    raw_format: record.capture.raw.format,
    raw: record.capture.raw.bytes,
    report: JSON.stringify(reportOf(record)),
    analysis: 0,
    revision: 0,
    issue: null,
    former_issue: null,
    fingerprint: null,
    site_line: null,
    site_build: null,
    symbols_blob: null,
  };
}

function stored(row: RecordRow): Stored {
  return known({
    id: String(row.id),
    device: row.device,
    time: isoTime(row.time),
    receivedAt: isoTime(row.received_at),
    deviceTime: row.device_time === null ? null : isoTime(row.device_time),
    softwareType: row.software_type,
    softwareVersion: row.software_version,
  });
}

export function toLogItem(row: LogRow): LogItem {
  const record: LogRecord = known({
    type: 'log' as const,
    level: row.level as LogLevel | null,
    module: row.module,
    message: row.message,
    uptimeMs: row.uptime_ms,
    crashPart: row.crash_part as LogRecord['crashPart'],
    compact: JSON.parse(row.compact ?? 'null') as CompactLog | null,
  });
  return { ...record, ...(JSON.parse(row.extra ?? '{}') as Partial<LogRecord>), ...stored(row) };
}

export function toEventItem(row: EventRow): EventItem {
  return { ...(JSON.parse(row.record) as RebootRecord | SkippedRecord), ...stored(row) };
}

export function reportIn(row: Pick<CrashRow, 'report'>): CrashReport {
  return JSON.parse(row.report) as CrashReport;
}

export function toCrashItem(row: CrashSummary): CrashItem {
  const software = known({ buildId: row.build_id, issue: row.issue });
  return { ...reportIn(row), ...stored(row), ...software };
}
