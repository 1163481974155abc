import type { Shown } from '../../formats/carry/resumption.js';
import { joinCrashes } from '../../formats/crash/joining.js';
import type { Decoded } from '../../formats/decoder.js';
import { decodeRawCrash } from '../../formats/registry.js';
import type { CrashRecord } from '../../model/crash.js';
import { isPlausible } from '../../model/plausible-time.js';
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
import type { Delivery, Extras } from './delivery.js';
import type { Placement } from './device-clock.js';
import { DeviceSummaries } from './device-summaries.js';
import { MAX_METRIC_NAMES } from './limits.js';

/** Past this much text in one commit, compact logs keep their stand-ins. */
const MAX_EXPANDED_CHARACTERS = 32 * 2 ** 20;

interface Source {
  device: DeviceRow;
  software: SoftwareColumns;
  delivery: Pick<Delivery, 'receivedAt' | 'capturedAt'>;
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
  private expandedCharacters = 0;
  private readonly unfinished = new Map<Decoded, Shown<RecordRow>>();
  private readonly places: RecordRow[] = [];
  /** Neighbours mostly state the same time. */
  private said = { text: '', time: 0 };

  constructor(private readonly tables: Tables) {
    this.strings = new StringFinder(tables.symbolFiles);
  }

  /** Call it before they are added. */
  notePlacesOf(records: NonNullable<Extras['unfinished']>): void {
    for (const [record, shown] of records) this.unfinished.set(record, shown);
  }

  /** Returns a promise only for the few records that need one. */
  add(record: Exclude<FieldRecord, DeviceRecord>, place: Placement, source: Source): Promise<void> | undefined {
    const { device, delivery, software } = source;
    const { software_type, software_version, build_id } = software;
    const base: RecordRow = {
      id: this.count++,
      device: device.id,
      time: Math.round(place.time),
      received_at: delivery.receivedAt,
      boot: place.boot,
      software_type,
      software_version,
      device_time: null,
    };
    this.date(base, (record as { time?: string }).time, source);
    this.summaries.noteTime(device, base);
    if (record.type === 'crash') return this.addCrash(base, record, build_id);
    if (record.type === 'log' && record.compact)
      return this.addCompactLog(base, record, { software_type, software_version, build_id });
    if (record.type === 'log' && this.unfinished.size > 0) this.notePlace(record, base);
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
    for (const rows of [this.logs, this.metrics, this.traces, this.events, this.crashes, this.places])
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

  /** The one place where a device's clock is judged. A record whose time is not believed keeps it beside the estimate. */
  private date(row: RecordRow, text: string | undefined, { device, delivery }: Source): void {
    const { receivedAt, capturedAt } = delivery;
    if (text) {
      if (text !== this.said.text) this.said = { text, time: Date.parse(text) };
      const { time } = this.said;
      if (isPlausible(time, receivedAt, device.first_seen)) {
        row.time = time;
        device.clock_said = device.clock_heard_at = null;
        return;
      }
      if (!Number.isNaN(time)) [row.device_time, device.clock_said, device.clock_heard_at] = [time, time, capturedAt];
    }
    // An uptime can be any number too.
    if (!isPlausible(row.time, receivedAt, device.first_seen)) row.time = capturedAt;
  }

  private notePlace(record: Decoded, base: RecordRow): void {
    const shown = this.unfinished.get(record);
    if (!shown) return;
    shown.place = base;
    this.places.push(base);
  }

  private async addCompactLog(base: RecordRow, record: LogRecord, software: SoftwareColumns): Promise<void> {
    const strings = this.expandedCharacters < MAX_EXPANDED_CHARACTERS && (await this.strings.find(software));
    for (const [i, line] of (strings ? expandLines(strings, record) : [record]).entries()) {
      const row = toLogRow({ ...base, id: i === 0 ? base.id : this.count++ }, line);
      this.expandedCharacters += line.message.length;
      if (line.compact) this.pendingLogs.push([row, software]);
      this.logs.push(row);
    }
  }

  /** A dump may be of the fault that the device's console told of earlier; then it completes that crash. */
  private async addCrash(base: RecordRow, crash: CrashRecord, buildId: string | null): Promise<void> {
    const row = toCrashRow(base, crash, buildId);
    const unwritten = this.crashes.findLast(({ device, fatal }) => device === row.device && fatal);
    const last = crash.capture.dumpOnly
      ? (unwritten ?? (await this.tables.crashes.lastReceivedFrom(row.device)))
      : undefined;
    const earlier = last && decodeRawCrash({ format: last.raw_format, bytes: last.raw });
    const joined = earlier && joinCrashes(earlier, crash);
    if (!last || !joined) {
      this.crashes.push(row);
      this.notePlace(crash, base);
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
