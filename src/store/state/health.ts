import { type RawBuilder, sql } from 'kysely';
import { latestPlausible } from '../../model/plausible-time.js';
import type { Database } from '../schema/schema.js';
import { rowsOf } from '../sql/database.js';
import { equalsIfGiven } from '../sql/paging.js';
import { hourIn, hourOf, hoursBetween } from '../telemetry/releases.js';
import { hasLabel } from './device-labels.js';
import { RUNNING } from './device-software.js';

export interface Finding<Detail = string | number> {
  device: string;
  detail: Detail;
}

/** A part of the fleet. */
export interface Scope {
  softwareType?: string;
  group?: string;
}

export interface CrashRate {
  type: string;
  version: string;
  /** The hours that its devices ran, and those of them that had a crash. */
  hours: number;
  crash_hours: number;
  crashed: number;
}

/** Of rows with a `device` and a `software_type`. */
function isIn({ softwareType, group }: Scope): RawBuilder<unknown> {
  return sql`${equalsIfGiven('software_type', softwareType)} AND ${hasLabel('device', 'group', group)}`;
}

type Totals = Record<'devices' | 'online' | 'active' | 'crashes' | 'crashedDevices', number>;

/** The questions that alerts and the overview ask of devices and crashes. */
export class HealthView {
  constructor(private readonly db: Database) {}

  crashLoops(since: number, count: number): Promise<Finding[]> {
    return rowsOf(
      this.db,
      sql`SELECT device, count(*) AS detail FROM crashes WHERE fatal AND time BETWEEN ${since} AND ${latestPlausible()} GROUP BY 1 HAVING count(*) >= ${count}`,
    );
  }

  silentSince(time: number): Promise<Finding<number>[]> {
    return rowsOf(
      this.db,
      sql`SELECT id AS device, last_seen AS detail FROM devices WHERE last_seen > 0 AND last_seen < ${time}`,
    );
  }

  async issuesFirstReceivedAfter(time: number): Promise<string[]> {
    const query = sql`SELECT issue FROM crashes WHERE issue IS NOT NULL GROUP BY 1 HAVING min(received_at) >= ${time}`;
    return (await rowsOf<{ issue: string }>(this.db, query)).map(({ issue }) => issue);
  }

  async devicesIn(scope: Scope): Promise<string[]> {
    const query = sql`SELECT device FROM ${RUNNING} running WHERE ${isIn(scope)}`;
    return (await rowsOf<{ device: string }>(this.db, query)).map(({ device }) => device);
  }

  /** Those with a crash there. */
  async issuesIn(scope: Scope): Promise<string[]> {
    const query = sql`SELECT DISTINCT issue FROM crashes WHERE issue IS NOT NULL AND ${isIn(scope)}`;
    return (await rowsOf<{ issue: string }>(this.db, query)).map(({ issue }) => issue);
  }

  /** Of each release, from the start of the hour that `since` is in. A crash shows that its device ran, as a span does. */
  crashRates(since: number, scope: Scope & { version?: string }): Promise<CrashRate[]> {
    const firstHour = hourOf(Math.max(0, since));
    const [from, hour] = [sql.lit(firstHour), hourIn('time')];
    const isWanted = sql`${isIn(scope)} AND ${equalsIfGiven('software_version', scope.version)}`;
    return rowsOf(
      this.db,
      sql`WITH marks AS (
          SELECT device, coalesce(software_type, '') AS type, software_version AS version, ${hour} AS first_hour, ${hour} AS last_hour, ${hour} AS hour
            FROM crashes WHERE fatal AND software_version IS NOT NULL AND time BETWEEN ${firstHour * 3600_000} AND ${latestPlausible()} AND ${isWanted}
          UNION ALL SELECT device, software_type, software_version, greatest(first_hour, ${from}), last_hour, NULL
            FROM release_spans WHERE last_hour >= ${from} AND ${isWanted}),
        spans AS (SELECT type, version, ${hoursBetween(sql`min(first_hour)`, sql`max(last_hour)`)} AS hours, count(DISTINCT hour) AS crash_hours
          FROM marks GROUP BY device, type, version)
      SELECT type, version, sum(hours) AS hours, sum(crash_hours) AS crash_hours, count(*) FILTER (WHERE crash_hours > 0) AS crashed
      FROM spans GROUP BY 1, 2 ORDER BY 1, 2`,
    );
  }

  async totals(onlineSince: number, since: number): Promise<Totals> {
    const query = sql`SELECT * FROM
      (SELECT count(*) AS devices, count(*) FILTER (WHERE last_seen >= ${onlineSince}) AS online, count(*) FILTER (WHERE last_seen >= ${since}) AS active FROM devices) d,
      (SELECT count(*) AS crashes, count(DISTINCT device) AS "crashedDevices" FROM crashes WHERE fatal AND time BETWEEN ${since} AND ${latestPlausible()}) c`;
    return (await rowsOf<Totals>(this.db, query))[0] as Totals;
  }
}
