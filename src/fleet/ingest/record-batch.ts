import { joinCrashes } from '../../formats/crash/joining.js';
import { decodeRawCrash } from '../../formats/registry.js';
import type { CrashRecord } from '../../model/crash.js';
import type { DeviceRecord, FieldRecord, LogRecord, MetricRecord, SkippedRecord } from '../../model/records.js';
import type {
  CrashRow,
  DeviceRow,
  EventRow,
  LogRow,
  MetricRow,
  RecordRow,
  SoftwareColumns,
  TraceRow,
} from '../../store/schema/schema.js';
import type { Tables } from '../../store/store.js';
import { expandLines } from '../../text/compact-log.js';
import { toCrashRow, toEventRow, toLogRow, toMetricRow, toTraceRow } from '../records/record-rows.js';
import { StringFinder } from '../symbols/compact-logs.js';
import type { Placement } from './device-clock.js';
import { DeviceSummaries } from './device-summaries.js';
import { MAX_METRIC_NAMES } from './limits.js';

const LAST_TIME = Date.parse('9999-12-31');

interface Source {
  device: DeviceRow;
  software: SoftwareColumns;
  receivedAt: number;
}

/** Gathers the records of a transaction, to write each table once. */
export class RecordBatch {
  private readonly logs: LogRow[] = [];
  private readonly pendingLogs: [LogRow, SoftwareColumns][] = [];
  private readonly summaries = new DeviceSummaries();
  /** Until `write`, a row's id is its place among those of the batch. */
  private count = 0;
  private readonly metrics: MetricRow[] = [];
  private readonly traces: TraceRow[] = [];
  private readonly events: EventRow[] = [];
  private readonly crashes: CrashRow[] = [];
  private readonly strings: StringFinder;

  constructor(private readonly tables: Tables) {
    this.strings = new StringFinder(tables.symbolFiles);
  }

  /** Returns a promise only for the few records that need one. */
  add(record: Exclude<FieldRecord, DeviceRecord>, place: Placement, source: Source): Promise<void> | undefined {
    const { device, receivedAt, software } = source;
    // A device's uptime can be any number.
    const time = place.time >= 0 && place.time <= LAST_TIME ? Math.round(place.time) : receivedAt;
    const { software_type, software_version, build_id } = software;
    const base: RecordRow = {
      id: this.count++,
      device: device.id,
      time,
      received_at: receivedAt,
      boot: place.boot,
      software_version,
    };
    this.summaries.noteTime(device, software_version, time);
    if (record.type === 'crash')
      return this.addCrash(toCrashRow(base, record, { software_type, software_version, build_id }), record);
    if (record.type === 'log' && record.compact)
      return this.addCompactLog(base, record, { software_type, software_version, build_id });
    if (record.type === 'log') this.logs.push(toLogRow(base, record));
    else if (record.type === 'trace') this.traces.push(toTraceRow(base, record));
    else if (record.type === 'metric' && this.summaries.admits(device, record))
      this.metrics.push(toMetricRow(base, record));
    else {
      const event = record.type === 'metric' ? surplusMetric(record) : record;
      this.events.push(toEventRow(base, event));
      if (event.type === 'skipped') device.skipped_bytes += event.bytes;
    }
    return undefined;
  }

  /** It changes the devices' rows, so save those afterwards. */
  async write(): Promise<void> {
    if (this.count === 0) return;
    const { logs, metrics, traces, events, crashes, reserveIds } = this.tables;
    const idAt = await reserveIds(this.count);
    for (const rows of [this.logs, this.metrics, this.traces, this.events, this.crashes])
      for (const row of rows) row.id = idAt(row.id);
    await logs.add(this.logs);
    await logs.addPending(
      this.pendingLogs.map(([row, software]) => ({
        id: row.id,
        device: row.device,
        received_at: row.received_at,
        ...software,
        line: JSON.stringify(row),
      })),
    );
    await metrics.add(this.metrics);
    await traces.add(this.traces);
    await events.add(this.events);
    await crashes.add(this.crashes);
    await this.summaries.write(this.tables);
  }

  private async addCompactLog(base: RecordRow, record: LogRecord, software: SoftwareColumns): Promise<void> {
    const strings = await this.strings.find(software);
    for (const [i, line] of (strings ? expandLines(strings, record) : [record]).entries()) {
      const row = toLogRow({ ...base, id: i === 0 ? base.id : this.count++ }, line);
      if (line.compact) this.pendingLogs.push([row, software]);
      this.logs.push(row);
    }
  }

  /** A dump may be of the fault that the device's console told of earlier; then it completes that crash. */
  private async addCrash(row: CrashRow, crash: CrashRecord): Promise<void> {
    const unwritten = this.crashes.findLast(({ device, fatal }) => device === row.device && fatal);
    const last = crash.capture.dumpOnly
      ? (unwritten ?? (await this.tables.crashes.lastReceivedFrom(row.device)))
      : undefined;
    const earlier = last && decodeRawCrash({ format: last.raw_format, bytes: last.raw });
    const joined = earlier && joinCrashes(earlier, crash);
    if (!last || !joined) {
      this.crashes.push(row);
      return;
    }
    const changes = {
      raw_format: joined.format,
      raw: joined.bytes,
      software_type: last.software_type ?? row.software_type,
      software_version: last.software_version ?? row.software_version,
      build_id: crash.buildId ?? last.build_id,
    };
    if (unwritten) Object.assign(unwritten, changes);
    else await this.tables.crashes.amend(last.id, changes);
  }
}

function surplusMetric(metric: MetricRecord): SkippedRecord {
  const bytes = Buffer.from(JSON.stringify(metric));
  const reason = `the metric ${metric.name}, past the limit of ${MAX_METRIC_NAMES} names for a device`;
  return { type: 'skipped', bytes: bytes.length, reason, data: bytes.toString('hex') };
}
