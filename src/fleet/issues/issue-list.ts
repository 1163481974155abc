import type { Issue, Page } from '../../model/api.js';
import { culpritFrame } from '../../model/blame.js';
import type { CrashReport } from '../../model/crash.js';
import { FieldtraceError } from '../../model/errors.js';
import type { IssueStatus } from '../../model/fleet.js';
import { known } from '../../model/records.js';
import type { IssueSort, Order } from '../../model/triage.js';
import { compareVersions } from '../../model/versions.js';
import { formatPlace } from '../../model/wording/display.js';
import type { Paging, Position } from '../../store/sql/paging.js';
import type { CrashSummary } from '../../store/state/crashes.js';
import type { IssueState } from '../../store/state/fleet-state.js';
import type { IssueRow } from '../../store/state/issues.js';
import type { RecordScope } from '../../store/state/trends.js';
import type { Tables } from '../../store/store.js';
import { withSpan } from '../charts/steps.js';
import { fetchPage, mapPage, type PageRequest } from '../records/paging.js';
import { isoTime, reportIn } from '../records/record-rows.js';

const MAX_ISSUES = 100_000;
const TREND_PARTS = 28;
/** A search reads the latest crash of this many issues at a time, until its page is full. */
const SEARCHED_AT_ONCE = 500;
const SORT_COLUMNS = {
  lastSeen: 'last_seen',
  firstSeen: 'first_seen',
  count: 'count',
  devices: 'device_count',
} as const;

export interface IssueQuery extends RecordScope {
  id?: string;
  /** `unresolved` is open or regressed. */
  status?: IssueStatus | 'unresolved';
  assignee?: string;
  /** Words, each a piece of the title or of a function or file of the latest crash, in any case. */
  search?: string;
  firstSeenSince?: number;
  sort?: IssueSort;
  order?: Order;
  trend?: boolean;
}

export class IssueList {
  constructor(private readonly tables: Tables) {}

  async page(query: IssueQuery, request: PageRequest): Promise<Page<Issue>> {
    const { status, assignee, search, firstSeenSince, sort = 'lastSeen', order = 'desc' } = query;
    const states = await this.issueStates();
    const isWanted = (row: IssueRow): boolean =>
      (!status || (status === 'unresolved' ? isUnresolved(statusIn(row, states)) : statusIn(row, states) === status)) &&
      (assignee === undefined || states.get(row.id)?.assignee === assignee) &&
      row.first_seen >= (firstSeenSince ?? row.first_seen);
    const [column, sign] = [SORT_COLUMNS[sort], order === 'desc' ? -1 : 1];
    const compare = ([a, aId]: Position, [b, bId]: Position): number =>
      sign * (a - b || (aId < bId ? -1 : Number(aId > bId)));
    const positionOf = (row: IssueRow): Position => [row[column], row.id];
    const list = async ({ limit, before }: Paging): Promise<IssueRow[]> => {
      const rows = (await this.tables.issues.list(query, { limit: MAX_ISSUES }))
        .filter((row) => isWanted(row) && (!before || compare(positionOf(row), before) > 0))
        .sort((a, b) => compare(positionOf(a), positionOf(b)));
      return search ? this.matching(rows, search, limit) : rows.slice(0, limit);
    };
    const page = await fetchPage(request, 'string', list, positionOf);
    const [latest, trends] = await Promise.all([
      this.latestOf(page.items),
      query.trend ? this.trendsOf(page.items, query) : undefined,
    ]);
    return mapPage(page, (row) => ({
      ...toIssue(row, latest.get(row.latest_crash) as CrashSummary, states),
      ...(trends && { trend: trends.get(row.id) }),
    }));
  }

  async all(): Promise<Issue[]> {
    return (await this.page({}, { limit: MAX_ISSUES })).items;
  }

  /** Regressed ones too. */
  async countOpen(): Promise<number> {
    const states = await this.issueStates();
    const statuses = (await this.tables.issues.list({}, { limit: MAX_ISSUES })).map((row) => statusIn(row, states));
    return statuses.filter(isUnresolved).length;
  }

  /** An issue that regrouping has emptied answers as the issue that its crashes went to. */
  async get(id: string): Promise<Issue> {
    const find = async (wanted?: string) => wanted && (await this.page({ id: wanted }, { limit: 1 })).items[0];
    const issue =
      (await find(id)) ||
      (await find((await this.tables.state.issues.get(id))?.mergedInto ?? (await this.tables.issues.successorOf(id))));
    if (!issue) throw new FieldtraceError('not-found', `There is no issue ${id}.`);
    return issue;
  }

  private async latestOf(rows: readonly IssueRow[]): Promise<Map<number, CrashSummary>> {
    const crashes = await this.tables.crashes.get(rows.map((row) => row.latest_crash));
    return new Map(crashes.map((crash) => [crash.id, crash]));
  }

  private async matching(rows: readonly IssueRow[], search: string, limit: number): Promise<IssueRow[]> {
    const words = search.toLowerCase().split(/\s+/);
    const hits: IssueRow[] = [];
    for (let at = 0; at < rows.length && hits.length < limit; at += SEARCHED_AT_ONCE) {
      const some = rows.slice(at, at + SEARCHED_AT_ONCE);
      const latest = await this.latestOf(some);
      for (const row of some) {
        const crash = latest.get(row.latest_crash);
        const text = crash ? searchedText(reportIn(crash)) : '';
        if (row.id === search || words.every((word) => text.includes(word))) hits.push(row);
      }
    }
    return hits.slice(0, limit);
  }

  private async trendsOf(rows: readonly IssueRow[], query: RecordScope): Promise<Map<string, number[]>> {
    const span = withSpan(query);
    const stepMs = Math.ceil((span.to - span.from) / TREND_PARTS);
    const trends = new Map(rows.map(({ id }) => [id, Array<number>(TREND_PARTS).fill(0)]));
    for (const { issue, start, count } of await this.tables.trends.issueCounts([...trends.keys()], span, stepMs))
      trends.get(issue)?.splice((start - span.from) / stepMs, 1, count);
    return trends;
  }

  private async issueStates(): Promise<Map<string, IssueState>> {
    return new Map((await this.tables.state.issues.all()).map((state) => [state.id, state]));
  }
}

function isUnresolved(status: IssueStatus): boolean {
  return status === 'open' || status === 'regressed';
}

function searchedText({ reason, assertion, frames }: CrashReport): string {
  const places = [assertion ?? {}, ...frames].map(formatPlace);
  return [reason, ...frames.map((frame) => frame.function), ...places].join('\n').toLowerCase();
}

/** Worked out at each reading, so that a late or regrouped crash cannot leave it wrong. */
function statusOf(state: IssueState | undefined, versions: readonly string[], topCrash: number): IssueStatus {
  if (state?.status !== 'resolved') return state?.status ?? 'open';
  const { resolvedOn, resolvedThrough = 0 } = state;
  const hasRecurred =
    resolvedOn === undefined
      ? topCrash > resolvedThrough
      : versions.some((version) => compareVersions(version, resolvedOn) > 0);
  return hasRecurred ? 'regressed' : 'resolved';
}

function versionsIn(row: IssueRow): string[] {
  return row.versions.flatMap((version) => version ?? []).sort(compareVersions);
}

function statusIn(row: IssueRow, states: ReadonlyMap<string, IssueState>): IssueStatus {
  return statusOf(states.get(row.id), versionsIn(row), row.top_crash);
}

function toIssue(row: IssueRow, latest: CrashSummary, states: ReadonlyMap<string, IssueState>): Issue {
  const report = reportIn(latest);
  const top = culpritFrame(report);
  const { file, line } = top?.file === undefined ? (report.assertion ?? {}) : top;
  const location = known({ function: top?.function, file, line });
  const isLocated = Object.keys(location).length > 0;
  return known({
    id: row.id,
    title: report.reason,
    cause: report.cause,
    location: isLocated ? location : undefined,
    address: isLocated ? undefined : report.frames[0]?.address || undefined,
    count: row.count,
    deviceCount: row.device_count,
    versions: versionsIn(row),
    status: statusIn(row, states),
    resolvedOn: states.get(row.id)?.resolvedOn,
    assignee: states.get(row.id)?.assignee,
    softwareType: latest.software_type,
    firstSeen: isoTime(row.first_seen),
    lastSeen: isoTime(row.last_seen),
    latestCrash: String(row.latest_crash),
    symbols: report.symbols,
    demo: row.demo || undefined,
  });
}
