import { type RawBuilder, type SqlBool, sql } from 'kysely';
import type { Database } from '../schema/schema.js';
import { rowsOf } from '../sql/database.js';
import { equalsIfGiven, isAmong } from '../sql/paging.js';
import { hourIn } from '../telemetry/releases.js';
import { RUNNING } from './device-software.js';

export interface RecordScope {
  softwareType?: string;
  version?: string;
  device?: string;
  from?: number;
  /** Not included. */
  to?: number;
}

/** The type and the version are empty where none was named. */
interface OfRelease {
  type: string;
  version: string;
}

/** So many devices began or ended their time on a release in that hour. Those that `stay` still run it. */
export interface SpanEdge extends OfRelease {
  hour: number;
  began: number;
  ended: number;
  stay: number;
}

/** Of crashes or events. */
export function isInScope(
  { softwareType, version, device, from, to }: RecordScope,
  table: string,
): RawBuilder<SqlBool> {
  return sql`${equalsIfGiven(`${table}.software_type`, softwareType)} AND ${equalsIfGiven(`${table}.software_version`, version)}
    AND ${equalsIfGiven('device', device)} AND ${from === undefined ? sql`true` : sql`time >= ${from}`} AND ${to === undefined ? sql`true` : sql`time < ${to}`}`;
}

const RELEASE = sql`coalesce(software_type, '') AS type, coalesce(software_version, '') AS version`;

/** Crashes, boots and releases over time. */
export class TrendView {
  constructor(private readonly db: Database) {}

  /** In steps that are counted from `from`. */
  issueCounts(
    issues: readonly string[],
    scope: RecordScope & { from: number },
    stepMs: number,
  ): Promise<{ issue: string; start: number; count: number }[]> {
    return rowsOf(
      this.db,
      sql`SELECT issue, time - (time - ${scope.from}) % ${stepMs} AS start, count(*) AS count FROM crashes
        WHERE ${isAmong('issue', issues)} AND ${isInScope(scope, 'crashes')} GROUP BY 1, 2`,
    );
  }

  /** Without an issue, of all crashes but no trace events. `hours` are those in which a device crashed. */
  crashCounts(
    scope: RecordScope & { issue?: string },
    stepMs: number,
  ): Promise<(OfRelease & { start: number; count: number; devices: number; hours: number })[]> {
    return rowsOf(
      this.db,
      sql`SELECT type, version, start, sum(count) AS count, count(*) AS devices, sum(hours) AS hours FROM (
          SELECT ${RELEASE}, time - time % ${stepMs} AS start, device, count(*) AS count, count(DISTINCT ${hourIn('time')}) AS hours
          FROM crashes WHERE ${scope.issue === undefined ? sql`fatal` : sql`issue = ${scope.issue}`} AND ${isInScope(scope, 'crashes')}
          GROUP BY 1, 2, 3, 4) own
        GROUP BY 1, 2, 3 ORDER BY 3, 1, 2`,
    );
  }

  issueVersions(issue: string): Promise<{ version: string; count: number; devices: number }[]> {
    return rowsOf(
      this.db,
      sql`SELECT coalesce(software_version, '') AS version, count(*) AS count, count(DISTINCT device) AS devices
        FROM crashes WHERE issue = ${issue} GROUP BY 1`,
    );
  }

  /** A crash may have its version only from its ELF file, so crashes widen the spans too. */
  spanEdges(softwareType: string | undefined): Promise<SpanEdge[]> {
    const isOfType = equalsIfGiven('software_type', softwareType);
    return rowsOf(
      this.db,
      sql`WITH spans AS (SELECT device, type, version, min(first_hour) AS first_hour, max(last_hour) AS last_hour FROM (
            SELECT device, ${RELEASE}, first_hour, last_hour FROM release_spans WHERE ${isOfType}
            UNION ALL SELECT device, ${RELEASE}, ${hourIn('time')}, ${hourIn('time')} FROM crashes
            WHERE software_version IS NOT NULL AND ${isOfType}) marks GROUP BY 1, 2, 3)
        SELECT type, version, first_hour AS hour, count(*) AS began, 0 AS ended, 0 AS stay FROM spans GROUP BY 1, 2, 3
        UNION ALL SELECT s.type, s.version, last_hour, 0, count(*), count(r.device) FROM spans s
          LEFT JOIN (SELECT device, ${RELEASE} FROM ${RUNNING} running) r ON r.device = s.device AND r.type = s.type AND r.version = s.version
          GROUP BY 1, 2, 3`,
    );
  }

  rebootReasons(scope: RecordScope): Promise<{ reason: string; count: number }[]> {
    return rowsOf(
      this.db,
      sql`SELECT reboot_reason AS reason, count(*) AS count FROM events
        WHERE reboot_reason IS NOT NULL AND ${isInScope(scope, 'events')} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT 50`,
    );
  }

  /** Among the crashes of its issue, by time. */
  async neighboursOf(
    issue: string,
    crash: number,
  ): Promise<{ previous: number | null; next: number | null; place: number; total: number } | undefined> {
    const query = sql`SELECT * FROM (SELECT id, lag(id) OVER w AS previous, lead(id) OVER w AS next, row_number() OVER w AS place,
      count(*) OVER () AS total FROM crashes WHERE issue = ${issue} WINDOW w AS (ORDER BY time, id)) ranked WHERE id = ${crash}`;
    return (await rowsOf<{ previous: number; next: number; place: number; total: number }>(this.db, query))[0];
  }
}
