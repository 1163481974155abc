import { joinCrashes } from '../../formats/crash-joining.js';
import { decodeRawCrash } from '../../formats/registry.js';
import { expandLines } from '../../model/compact-log.js';
import type { CrashRecord } from '../../model/crash.js';
import type { DeviceRecord, FieldRecord, LogRecord } from '../../model/records.js';
import type {
  CrashRow,
  DeviceRow,
  EventRow,
  LogRow,
  MetricRow,
  PendingLogRow,
  RecordRow,
  SoftwareColumns,
  TraceRow,
} from '../../store/schema.js';
import type { Tables } from '../../store/store.js';
import { StringFinder } from '../compact-logs.js';
import { toCrashRow, toEventRow, toLogRow, toMetricRow, toTraceRow } from '../record-rows.js';
import type { Placement } from './device-clock.js';

export interface RecordContext extends Placement {
  device: DeviceRow;
  software: SoftwareColumns;
  receivedAt: number;
}

/** Gathers the records of a transaction, to write each table once. */
export class RecordBatch {
  private readonly logs: LogRow[] = [];
  private readonly pendingLogs: PendingLogRow[] = [];
  private readonly metrics: MetricRow[] = [];
  private readonly traces: TraceRow[] = [];
  private readonly events: EventRow[] = [];
  private readonly crashes: CrashRow[] = [];
  private readonly strings: StringFinder;

  constructor(
    private readonly tables: Tables,
    private readonly nextId: () => number,
  ) {
    this.strings = new StringFinder(tables.symbolFiles);
  }

  async add(record: Exclude<FieldRecord, DeviceRecord>, context: RecordContext): Promise<void> {
    const { device, boot, time, receivedAt } = context;
    const { software_type, software_version, build_id } = context.software;
    const software = { software_type, software_version, build_id };
    const base: RecordRow = {
      id: this.nextId(),
      device: device.id,
      time,
      received_at: receivedAt,
      boot,
      software_version,
    };
    if (record.type === 'log') await this.addLog(base, record, software);
    else if (record.type === 'trace') this.traces.push(toTraceRow(base, record));
    else if (record.type === 'metric') this.metrics.push(toMetricRow(base, record));
    else if (record.type === 'crash') await this.addCrash(toCrashRow(base, record, software), record);
    else this.events.push(toEventRow(base, record));
    if (record.type === 'skipped') device.skipped_bytes += record.bytes;
  }

  async write(): Promise<void> {
    const { logs, metrics, traces, events, crashes } = this.tables;
    await logs.add(this.logs);
    await logs.addPending(this.pendingLogs);
    await metrics.add(this.metrics);
    await traces.add(this.traces);
    await events.add(this.events);
    await crashes.add(this.crashes);
  }

  private async addLog(base: RecordRow, record: LogRecord, software: SoftwareColumns): Promise<void> {
    const strings = record.compact && (await this.strings.find(software));
    for (const [i, line] of (strings ? expandLines(strings, record) : [record]).entries()) {
      const id = i === 0 ? base.id : this.nextId();
      if (line.compact) this.pendingLogs.push({ id, ...software });
      this.logs.push(toLogRow({ ...base, id }, line));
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
