import type { Issue, Page } from '../../model/api.js';
import { meaningfulFrames } from '../../model/blame.js';
import { FieldtraceError } from '../../model/errors.js';
import type { IssueStatus } from '../../model/fleet.js';
import { known } from '../../model/records.js';
import { compareVersions } from '../../model/versions.js';
import type { Paging } from '../../store/sql/paging.js';
import type { CrashSummary } from '../../store/state/crashes.js';
import type { IssueState } from '../../store/state/fleet-state.js';
import type { IssueRow } from '../../store/state/issues.js';
import type { Tables } from '../../store/store.js';
import { fetchPage, mapPage, type PageRequest } from '../records/paging.js';
import { isoTime, reportIn } from '../records/record-rows.js';

const MAX_ISSUES = 100_000;

export class IssueList {
  constructor(private readonly tables: Tables) {}

  async page(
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

  async all(): Promise<Issue[]> {
    return (await this.page({}, { limit: MAX_ISSUES })).items;
  }

  /** Regressed ones too. */
  async countOpen(): Promise<number> {
    const states = await this.issueStates();
    const statuses = (await this.tables.issues.list({}, { limit: MAX_ISSUES })).map((row) => statusIn(row, states));
    return statuses.filter((status) => status === 'open' || status === 'regressed').length;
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

  private async issueStates(): Promise<Map<string, IssueState>> {
    return new Map((await this.tables.state.issues.all()).map((state) => [state.id, state]));
  }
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
