import type {
  CrashItem,
  Device,
  Issue,
  LogFacets,
  LogItem,
  MetricItem,
  Page,
  ServerStatus,
  TimelineItem,
} from '../model/api.js';
import { meaningfulFrames } from '../model/blame.js';
import { FieldtraceError } from '../model/errors.js';
import type { IssueStatus, Overview } from '../model/fleet.js';
import { LOG_LEVELS, type LogLevel } from '../model/log-levels.js';
import { known } from '../model/records.js';
import { compareVersions } from '../model/versions.js';
import type { RecordRow } from '../store/schema/schema.js';
import type { Paging, Position } from '../store/sql/paging.js';
import type { CrashSummary } from '../store/state/crashes.js';
import type { DeviceFilter } from '../store/state/devices.js';
import type { IssueState } from '../store/state/fleet-state.js';
import type { IssueRow } from '../store/state/issues.js';
import type { Tables } from '../store/store.js';
import type { LogFilter } from '../store/telemetry/logs.js';
import { SlowAnswers } from './charts/slow-answers.js';
import { findCrash } from './crashes/crash-files.js';
import { ONLINE_MS } from './devices/registry.js';
import { statusOf } from './issues/issue-workflow.js';
import { fetchPage, mapPage, type PageRequest } from './records/paging.js';
import { isoTime, reportIn, toCrashItem, toEventItem, toLogItem, toMetricItem } from './records/record-rows.js';

export interface LogQuery extends Omit<LogFilter, 'levels'> {
  /** This level and the more severe ones. */
  level?: LogLevel;
}

const FACETS_MS = 60_000;
const MAX_ISSUES = 100_000;
const MAX_LATEST_METRICS = 1000;

const byTime = ({ time, id }: RecordRow): Position => [time, id];

/** Everything that the API reads. */
export class Queries {
  private readonly facets: SlowAnswers<LogFacets>;

  constructor(private readonly tables: Tables) {
    this.facets = new SlowAnswers(tables, 'logs', FACETS_MS);
  }

  async status(): Promise<ServerStatus> {
    const kinds = await this.tables.devices.kinds();
    return { hasData: kinds.length > 0, hasDemoData: kinds.some(({ demo }) => demo) };
  }

  async overview(): Promise<Overview> {
    const { health, state, issues } = this.tables;
    const now = Date.now();
    const states = await this.issueStates();
    const statuses = (await issues.list({}, { limit: MAX_ISSUES })).map((row) => statusIn(row, states));
    return {
      ...(await health.totals(now - ONLINE_MS, now - 86_400_000)),
      openIssues: statuses.filter((status) => status === 'open' || status === 'regressed').length,
      incidents: (await state.incidents.all()).length,
      haltedRollouts: (await state.rollouts.all()).filter((rollout) => rollout.state === 'halted').length,
    };
  }

  async devices(
    { online, ...filter }: DeviceFilter & { online?: boolean },
    request: PageRequest,
  ): Promise<Page<Device>> {
    const edge = Date.now() - ONLINE_MS;
    const seen = online === undefined ? {} : online ? { seenSince: edge } : { seenBefore: edge };
    const list = (paging: Paging) => this.tables.devices.list({ ...filter, ...seen }, paging);
    const page = await fetchPage(request, 'string', list, (row) => [row.last_seen, row.id]);
    const ids = page.items.map((row) => row.id);
    const crashCounts = await this.tables.crashes.countByDevice(ids);
    const missing = await this.tables.boots.missingByDevice(ids);
    const held = await this.tables.streams.heldByDevice(ids);
    const labels = await this.tables.deviceLabels.of(ids);
    const labelsOf = (id: string, wanted: string): string[] =>
      labels.filter(({ device, kind }) => device === id && kind === wanted).map(({ name }) => name);
    return mapPage(page, (row) =>
      known({
        id: row.id,
        hardwareVersion: row.hardware_version,
        softwareType: row.software_type,
        softwareVersion: row.software_version,
        buildId: row.build_id,
        firstSeen: row.first_seen > 0 ? isoTime(row.first_seen) : undefined,
        lastSeen: row.last_seen > 0 ? isoTime(row.last_seen) : undefined,
        online: row.last_seen >= edge,
        tags: labelsOf(row.id, 'tag'),
        groups: labelsOf(row.id, 'group'),
        crashCount: crashCounts.get(row.id) ?? 0,
        missingMessages: missing.get(row.id) ?? 0,
        skippedBytes: row.skipped_bytes,
        held: held.get(row.id),
        demo: row.demo || undefined,
      }),
    );
  }

  async issues(
    { status, ...filter }: { id?: string; device?: string; status?: IssueStatus },
    request: PageRequest,
  ): Promise<Page<Issue>> {
    const states = await this.issueStates();
    const list = async (paging: Paging): Promise<IssueRow[]> => {
      const rows = await this.tables.issues.list(filter, status ? { ...paging, limit: MAX_ISSUES } : paging);
      return rows.filter((row) => !status || statusIn(row, states) === status).slice(0, paging.limit);
    };
    const page = await fetchPage(request, 'string', list, (row) => [row.last_seen, row.id]);
    const latest = await this.tables.crashes.get(page.items.map((row) => row.latest_crash));
    const byId = new Map(latest.map((crash) => [crash.id, crash]));
    return mapPage(page, (row) => toIssue(row, byId.get(row.latest_crash) as CrashSummary, states));
  }

  async allIssues(): Promise<Issue[]> {
    return (await this.issues({}, { limit: MAX_ISSUES })).items;
  }

  private async issueStates(): Promise<Map<string, IssueState>> {
    return new Map((await this.tables.state.issues.all()).map((state) => [state.id, state]));
  }

  /** An issue that regrouping has emptied answers as the issue that its crashes went to. */
  async issue(id: string): Promise<Issue> {
    const find = async (wanted?: string) => wanted && (await this.issues({ id: wanted }, { limit: 1 })).items[0];
    const issue =
      (await find(id)) ||
      (await find((await this.tables.state.issues.get(id))?.mergedInto ?? (await this.tables.issues.successorOf(id))));
    if (!issue) throw new FieldtraceError('not-found', `There is no issue ${id}.`);
    return issue;
  }

  async crashes(filter: { device?: string; issue?: string }, request: PageRequest): Promise<Page<CrashItem>> {
    const page = await fetchPage(request, 'number', (paging) => this.tables.crashes.list(filter, paging), byTime);
    return mapPage(page, toCrashItem);
  }

  async crash(id: string): Promise<CrashItem> {
    return toCrashItem(await findCrash(this.tables, id));
  }

  /** The lines of the same boot that came before a crash, newest first. */
  async logsBefore(crashId: string, request: PageRequest): Promise<Page<LogItem>> {
    const row = await findCrash(this.tables, crashId);
    // The lines before a trace event are usually collected, and so stored, after it.
    const bound = row.fatal ? { idBelow: row.id } : { uptimeAtMost: reportIn(row).uptimeMs };
    return this.logs({ device: row.device, boot: row.boot, ...bound, withoutCrashParts: true }, request);
  }

  async logs({ level, ...query }: LogQuery, request: PageRequest): Promise<Page<LogItem>> {
    const filter: LogFilter = { ...query, levels: level && LOG_LEVELS.slice(LOG_LEVELS.indexOf(level)) };
    const page = await fetchPage(request, 'number', (paging) => this.tables.logs.list(filter, paging), byTime);
    return mapPage(page, toLogItem);
  }

  async metrics(filter: { device?: string; name?: string }, request: PageRequest): Promise<Page<MetricItem>> {
    const page = await fetchPage(request, 'number', (paging) => this.tables.metrics.list(filter, paging), byTime);
    return mapPage(page, toMetricItem);
  }

  async latestMetrics(device: string): Promise<Page<MetricItem>> {
    return {
      items: (await this.tables.metrics.latest(device, MAX_LATEST_METRICS)).map(toMetricItem),
      nextCursor: null,
    };
  }

  logFacets(): Promise<LogFacets> {
    return this.facets.get('all', () => this.tables.logs.facets());
  }

  async timeline(device: string, request: PageRequest): Promise<Page<TimelineItem>> {
    const { logs, events, crashes } = this.tables;
    const list = async (paging: Paging): Promise<TimelineItem[]> => {
      const items: TimelineItem[] = [
        ...(await logs.list({ device, withoutCrashParts: true }, paging)).map(toLogItem),
        ...(await events.list(device, paging)).map(toEventItem),
        ...(await crashes.list({ device }, paging)).map(toCrashItem),
      ];
      return items.sort((a, b) => Date.parse(b.time) - Date.parse(a.time) || Number(b.id) - Number(a.id));
    };
    return fetchPage(request, 'number', list, ({ time, id }) => [Date.parse(time), Number(id)]);
  }
}

function versionsIn(row: IssueRow): string[] {
  return row.versions.flatMap((version) => version ?? []).sort(compareVersions);
}

function statusIn(row: IssueRow, states: ReadonlyMap<string, IssueState>): IssueStatus {
  return statusOf(states.get(row.id), versionsIn(row), row.count);
}

function toIssue(row: IssueRow, latest: CrashSummary, states: ReadonlyMap<string, IssueState>): Issue {
  const report = reportIn(latest);
  const [top] = meaningfulFrames(report);
  const { file, line } = top?.file === undefined ? (report.assertion ?? {}) : top;
  const location = known({ function: top?.function, file, line });
  return known({
    id: row.id,
    title: report.reason,
    cause: report.cause,
    location: Object.keys(location).length > 0 ? location : undefined,
    count: row.count,
    deviceCount: row.device_count,
    versions: versionsIn(row),
    status: statusIn(row, states),
    resolvedOn: states.get(row.id)?.resolvedOn,
    firstSeen: isoTime(row.first_seen),
    lastSeen: isoTime(row.last_seen),
    latestCrash: String(row.latest_crash),
    symbols: report.symbols,
    demo: row.demo || undefined,
  });
}
