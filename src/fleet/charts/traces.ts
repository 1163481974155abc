import { ChromeTraceWriter } from '../../analysis/trace/chrome-trace.js';
import { buildProfile } from '../../analysis/trace/profile.js';
import { TimelineBuilder } from '../../analysis/trace/timeline.js';
import type { Page, Profile, Timeline, TraceItem, TraceSource } from '../../model/api.js';
import type { SourceLocation } from '../../model/crash.js';
import { parseWord } from '../../model/hex.js';
import { known } from '../../model/records.js';
import type { TraceRow } from '../../store/schema/schema.js';
import type { Paging } from '../../store/sql/paging.js';
import type { Tables } from '../../store/store.js';
import { toColumns } from '../ingest/device-software.js';
import { fetchPage, mapPage, type PageRequest } from '../records/paging.js';
import { isoTime, toTraceItem } from '../records/record-rows.js';
import { type SymbolJobs, withFileLoaded } from '../symbols/jobs.js';
import { matchSymbols } from '../symbols/matching.js';

const MAX_TIMELINE_EVENTS = 20_000;
const MAX_EXPORTED_EVENTS = 500_000;
const MAX_ADDRESSES = 20_000;
const MAX_SOURCES = 1000;

/** Execution traces, as events, timelines and profiles. */
export class Traces {
  constructor(
    private readonly tables: Tables,
    private readonly jobs: SymbolJobs,
  ) {}

  async list(device: string | undefined, request: PageRequest): Promise<Page<TraceItem>> {
    const list = (paging: Paging) => this.tables.traces.list(device, paging);
    return mapPage(await fetchPage(request, 'number', list, ({ time, id }) => [time, id]), toTraceItem);
  }

  async sources(): Promise<Page<TraceSource>> {
    const rows = await this.tables.traces.sources(MAX_SOURCES);
    return { items: rows.map(({ time, ...source }) => ({ ...source, lastSeen: isoTime(time) })), nextCursor: null };
  }

  async timeline(device: string, before: number | undefined): Promise<Timeline> {
    const { events, hasEarlier } = await this.run(device, before, MAX_TIMELINE_EVENTS);
    const builder = new TimelineBuilder();
    const slices = events.flatMap((event) => builder.add(event)).concat(builder.end());
    const { lanes, hasClock } = builder;
    return known({ lanes, slices, hasClock, events: events.length, earlier: hasEarlier ? events[0]?.id : undefined });
  }

  async chromeTrace(device: string, before: number | undefined): Promise<string> {
    const { events } = await this.run(device, before, MAX_EXPORTED_EVENTS);
    const writer = new ChromeTraceWriter(device);
    return writer.begin() + events.map((event) => writer.add(event)).join('') + writer.end();
  }

  /** Of the software that the device runs now. */
  async profile(device: string): Promise<Profile> {
    const [software = toColumns({})] = await this.tables.devices.get([device]);
    const samples = await this.tables.traces.samples(device, software.software_version, MAX_ADDRESSES);
    const found = await this.tables.symbolFiles.find(software.build_id, software.software_version);
    const { files, status } = matchSymbols(software, found);
    const addresses = samples.map(({ pc }) => (pc === null ? Number.NaN : parseWord(pc)));
    const blob = samples.length > 0 ? files[0]?.blob : undefined;
    const frames: SourceLocation[][] = blob
      ? await withFileLoaded(this.jobs, this.tables.symbolFiles, blob, () => this.jobs.locate(blob, addresses))
      : [];
    const root = buildProfile(
      samples.map(({ pc, samples }, i) => ({ pc: pc ?? undefined, samples, frames: frames[i] ?? [] })),
    );
    return known({ root, symbols: status });
  }

  /** The latest events that belong together: of one boot, with a clock that never runs back. Oldest first. */
  private async run(
    device: string,
    before: number | undefined,
    limit: number,
  ): Promise<{ events: TraceItem[]; hasEarlier: boolean }> {
    const rows = await this.tables.traces.events(device, before, limit + 1);
    const isBreak = (row: TraceRow, later: TraceRow | undefined): boolean =>
      later !== undefined && (row.boot !== later.boot || (row.uptime_ms ?? 0) > (later.uptime_ms ?? 0));
    const end = rows.findIndex((row, i) => i === limit || isBreak(row, rows[i - 1]));
    return { events: (end < 0 ? rows : rows.slice(0, end)).reverse().map(toTraceItem), hasEarlier: end >= 0 };
  }
}
