import { type RawBuilder, sql } from 'kysely';
import { VALUE } from './metric-series.js';
import { rowsOf } from './rows.js';
import type { Database } from './schema.js';

export interface ReleaseRow {
  type: string;
  version: string;
  devices: number;
  seen: number;
  hours: number;
  crashes: number;
  crashed: number;
  crash_hours: number;
}

export interface MetricSample {
  name: string;
  devices: number;
  mean: number;
  variance: number;
}

const HOUR = sql`time // 3600000`;
const ofType = (type: string): RawBuilder<unknown> =>
  sql`device IN (SELECT id FROM devices WHERE coalesce(software_type, '') = ${type})`;

/** A record belongs to the version that it came with, and to the software type that its device has now. */
export class ReleaseView {
  constructor(private readonly db: Database) {}

  all(): Promise<ReleaseRow[]> {
    const spans = ['logs', 'metrics', 'events', 'crashes'].map(
      (table) =>
        sql`SELECT device, software_version, min(${HOUR}) AS first, max(${HOUR}) AS last FROM ${sql.table(table)} GROUP BY 1, 2`,
    );
    return rowsOf(
      this.db,
      sql`
      WITH spans AS (SELECT device, software_version, max(last) - min(first) + 1 AS hours FROM (${sql.join(spans, sql` UNION ALL `)}) GROUP BY 1, 2),
        falls AS (SELECT device, software_version, count(*) AS crashes, count(DISTINCT ${HOUR}) AS hours FROM crashes WHERE fatal GROUP BY 1, 2)
      SELECT coalesce(d.software_type, '') AS type, s.software_version AS version,
        count(*) FILTER (WHERE d.software_version = s.software_version) AS devices, count(*) AS seen, sum(s.hours) AS hours,
        coalesce(sum(f.crashes), 0) AS crashes, count(f.device) AS crashed, coalesce(sum(f.hours), 0) AS crash_hours
      FROM spans s JOIN devices d ON d.id = s.device
        LEFT JOIN falls f ON f.device = s.device AND f.software_version = s.software_version
      WHERE s.software_version IS NOT NULL GROUP BY 1, 2`,
    );
  }

  /** A boot reports why the one before it ended, so the reason belongs to that one's version. */
  rebootReasons(): Promise<{ type: string; version: string; reason: string; count: number }[]> {
    return rowsOf(
      this.db,
      sql`
      SELECT coalesce(d.software_type, '') AS type, version, reason, count(*) AS count FROM (
        SELECT device, regexp_extract(record, '"reason":"([^"]*)"', 1) AS reason,
          coalesce(lag(software_version) OVER (PARTITION BY device ORDER BY boot, id), software_version) AS version
        FROM events WHERE contains(record, '"type":"reboot"')) e JOIN devices d ON d.id = e.device
      GROUP BY 1, 2, 3 ORDER BY 4 DESC`,
    );
  }

  withSymbols(): Promise<{ type: string | null; version: string }[]> {
    return rowsOf(
      this.db,
      sql`
      SELECT software_type AS type, software_version AS version FROM symbol_files WHERE kind = 'elf'
      UNION SELECT software_type, software_version FROM devices WHERE build_id IN (SELECT build_id FROM symbol_files WHERE kind = 'elf')`,
    );
  }

  async crashedDevices(type: string, version: string): Promise<number> {
    const query = sql`SELECT count(DISTINCT device) AS count FROM crashes WHERE fatal AND software_version = ${version} AND ${ofType(type)}`;
    return (await rowsOf<{ count: number }>(this.db, query))[0]?.count ?? 0;
  }

  issuesOnlyIn(
    type: string,
    version: string,
    base: string,
  ): Promise<{ id: string; report: string; count: number; devices: number }[]> {
    return rowsOf(
      this.db,
      sql`
      SELECT issue AS id, arg_max(report, id) AS report, count(*) AS count, count(DISTINCT device) AS devices FROM crashes
      WHERE software_version IN (${version}, ${base}) AND issue IS NOT NULL AND ${ofType(type)}
      GROUP BY issue HAVING bool_and(software_version = ${version}) ORDER BY 3 DESC LIMIT 100`,
    );
  }

  /** Over each device's own mean, since the values of one device are not independent. */
  samples(type: string, version: string): Promise<MetricSample[]> {
    return rowsOf(
      this.db,
      sql`
      SELECT name, count(*) AS devices, avg(own) AS mean, coalesce(var_samp(own), 0) AS variance FROM (
        SELECT name, avg(${VALUE}) AS own FROM metrics m
        WHERE software_version = ${version} AND abs(${VALUE}) < 1e100 AND ${ofType(type)} GROUP BY name, device)
      GROUP BY name ORDER BY name`,
    );
  }
}
