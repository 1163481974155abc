import type { CrashNeighbours, IssueHistory } from '../../model/triage.js';
import { compareVersions } from '../../model/versions.js';
import type { Tables } from '../../store/store.js';
import type { Span } from '../charts/chart-points.js';
import { MAX_BARS, stepOf, toSeries, withSpan } from '../charts/steps.js';
import { findCrash } from '../crashes/crash-files.js';
import type { IssueList } from './issue-list.js';

const LEAST_SPAN_MS = 86_400_000;

/** The crashes of one issue along time. */
export class IssueHistories {
  constructor(
    private readonly tables: Tables,
    private readonly issues: IssueList,
  ) {}

  /** By default since it was first seen. */
  async of(wanted: string, asked: Partial<Span>): Promise<IssueHistory> {
    const { id, firstSeen } = await this.issues.get(wanted);
    const { to = Date.now() + 1, from = Math.min(Date.parse(firstSeen), to - LEAST_SPAN_MS) } = asked;
    const span = withSpan({ from, to });
    const stepMs = stepOf(span, MAX_BARS);
    const [rows, versions] = await Promise.all([
      this.tables.trends.crashCounts({ ...span, issue: id }, stepMs),
      this.tables.trends.issueVersions(id),
    ]);
    const hasOneType = rows.every(({ type }) => type === rows[0]?.type);
    const points = rows.map(({ start, type, version, count, devices }) => ({
      start,
      series: `${hasOneType ? '' : type} ${version || '(no version)'}`.trim(),
      value: count,
      devices,
    }));
    return {
      counts: toSeries(span, stepMs, points),
      versions: versions.sort((a, b) => compareVersions(b.version, a.version)),
    };
  }

  async neighboursOf(crashId: string): Promise<CrashNeighbours> {
    const { id, issue } = await findCrash(this.tables, crashId);
    const row = issue === null ? undefined : await this.tables.trends.neighboursOf(issue, id);
    return {
      previous: row?.previous?.toString(),
      next: row?.next?.toString(),
      place: row?.place ?? 1,
      of: row?.total ?? 1,
    };
  }
}
