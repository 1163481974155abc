import { sql } from 'kysely';
import type { Engine } from '../engine.js';
import type { SpanRow } from '../schema/schema.js';
import { numberOf, rowsOf } from '../sql/database.js';
import { upsert } from '../sql/upsert.js';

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

export const hourOf = (time: number): number => Math.floor(time / 3600_000);
const HOUR = sql`CAST(floor(time / 3600000) AS INTEGER)`;
export const ofType = (type: string) =>
  sql`device IN (SELECT id FROM devices WHERE coalesce(software_type, '') = ${type})`;

/** A record belongs to the version that it came with, and to the software type that its device has now. */
export class ReleaseView {
  constructor(private readonly engine: Engine) {}

  /** Notes the hours in which devices ran versions. */
  widenSpans(rows: readonly SpanRow[]): Promise<void> {
    const changes = sql`first_hour = least(release_spans.first_hour, excluded.first_hour), last_hour = greatest(release_spans.last_hour, excluded.last_hour)`;
    return upsert(this.engine, 'release_spans', ['device', 'software_version'], rows, changes);
  }

  /** A crash may have its version only from its ELF file, so crashes widen the spans too. */
  all(): Promise<ReleaseRow[]> {
    return rowsOf(
      this.engine.db,
      sql`
      WITH falls AS (SELECT device, software_version, count(*) FILTER (WHERE fatal) AS crashes,
          count(DISTINCT ${HOUR}) FILTER (WHERE fatal) AS hours, min(${HOUR}) AS first_hour, max(${HOUR}) AS last_hour
          FROM crashes WHERE software_version IS NOT NULL GROUP BY 1, 2),
        spans AS (SELECT device, software_version, f.crashes, f.hours AS crash_hours,
          greatest(s.last_hour, f.last_hour) - least(s.first_hour, f.first_hour) + 1 AS hours
          FROM release_spans s FULL JOIN falls f USING (device, software_version))
      SELECT coalesce(d.software_type, '') AS type, s.software_version AS version,
        count(*) FILTER (WHERE d.software_version = s.software_version) AS devices, count(*) AS seen, sum(s.hours) AS hours,
        coalesce(sum(s.crashes), 0) AS crashes, count(*) FILTER (WHERE s.crashes > 0) AS crashed, coalesce(sum(s.crash_hours), 0) AS crash_hours
      FROM spans s JOIN devices d ON d.id = s.device GROUP BY 1, 2`,
    );
  }

  /** A boot reports why the one before it ended, so the reason belongs to that one's version. */
  rebootReasons(): Promise<{ type: string; version: string; reason: string; count: number }[]> {
    return rowsOf(
      this.engine.db,
      sql`
      SELECT coalesce(d.software_type, '') AS type, version, reason, count(*) AS count FROM (
        SELECT device, reboot_reason AS reason,
          coalesce(lag(software_version) OVER (PARTITION BY device ORDER BY boot, id), software_version) AS version
        FROM events WHERE reboot_reason IS NOT NULL) e JOIN devices d ON d.id = e.device
      GROUP BY 1, 2, 3 ORDER BY 4 DESC, 3`,
    );
  }

  withSymbols(): Promise<{ type: string | null; version: string }[]> {
    return rowsOf(
      this.engine.db,
      sql`
      SELECT software_type AS type, software_version AS version FROM symbol_files WHERE kind = 'elf'
      UNION SELECT software_type, software_version FROM devices WHERE build_id IN (SELECT build_id FROM symbol_files WHERE kind = 'elf')`,
    );
  }

  crashedDevices(type: string, version: string): Promise<number> {
    return numberOf(
      this.engine.db,
      sql`SELECT count(DISTINCT device) FROM crashes WHERE fatal AND software_version = ${version} AND ${ofType(type)}`,
    );
  }

  issuesOnlyIn(
    type: string,
    version: string,
    base: string,
  ): Promise<{ id: string; report: string; count: number; devices: number }[]> {
    return rowsOf(
      this.engine.db,
      sql`
      SELECT i.issue AS id, report, count, devices FROM (
        SELECT issue, max(id) AS latest, count(*) AS count, count(DISTINCT device) AS devices FROM crashes
        WHERE software_version IN (${version}, ${base}) AND issue IS NOT NULL AND ${ofType(type)}
        GROUP BY issue HAVING bool_and(software_version = ${version}) ORDER BY 3 DESC LIMIT 100) i
      JOIN crashes ON crashes.id = i.latest ORDER BY 3 DESC, 1`,
    );
  }
}
