import { type RawBuilder, type SqlBool, sql } from 'kysely';
import { latestPlausible } from '../../model/plausible-time.js';
import type { Engine } from '../engine.js';
import type { SpanRow } from '../schema/schema.js';
import { rowsOf } from '../sql/database.js';
import { upsert } from '../sql/upsert.js';
import { RUNNING } from '../state/device-software.js';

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
export const hourIn = (column: string): RawBuilder<number> => sql`CAST(floor(${sql.ref(column)} / 3600000) AS INTEGER)`;
const HOUR = hourIn('time');
const TYPE = sql`coalesce(software_type, '')`;

/** The hours of a span. It ends now at the latest, whatever the server's clock once said. */
export const hoursBetween = (first: RawBuilder<unknown>, last: RawBuilder<unknown>): RawBuilder<number> =>
  sql`greatest(least(${last}, ${sql.lit(hourOf(latestPlausible()))}) - ${first} + 1, 1)`;

/** Of records. The type is empty for those that name none. */
export const ofRelease = (type: string, version: string): RawBuilder<SqlBool> =>
  sql`software_version = ${version} AND ${TYPE} = ${type}`;

/** A record belongs to the software type and the version that it came with. */
export class ReleaseView {
  constructor(private readonly engine: Engine) {}

  /** Notes the hours in which devices ran versions. */
  widenSpans(rows: readonly SpanRow[]): Promise<void> {
    const changes = sql`first_hour = least(release_spans.first_hour, excluded.first_hour), last_hour = greatest(release_spans.last_hour, excluded.last_hour)`;
    return upsert(this.engine, 'release_spans', ['device', 'software_type', 'software_version'], rows, changes);
  }

  /** Gives a type to the hours, crashes and boots that a device has reported with the version and without one. */
  async nameType({ device, software_type: type, software_version: version }: SpanRow): Promise<void> {
    const { db } = this.engine;
    const isUntyped = sql<SqlBool>`device = ${device} AND ${ofRelease('', version)}`;
    const spans = await db.deleteFrom('release_spans').where(isUntyped).returningAll().execute();
    await this.widenSpans(spans.map((span) => ({ ...span, software_type: type })));
    for (const table of ['crashes', 'events'] as const)
      await db.updateTable(table).set({ software_type: type }).where(isUntyped).execute();
  }

  /** A crash may have its version only from its ELF file, so crashes widen the spans too. */
  all(): Promise<ReleaseRow[]> {
    const hours = hoursBetween(sql`least(s.first_hour, f.first_hour)`, sql`greatest(s.last_hour, f.last_hour)`);
    return rowsOf(
      this.engine.db,
      sql`
      WITH falls AS (SELECT device, ${TYPE} AS software_type, software_version, count(*) FILTER (WHERE fatal) AS crashes,
          count(DISTINCT ${HOUR}) FILTER (WHERE fatal) AS hours, min(${HOUR}) AS first_hour, max(${HOUR}) AS last_hour
          FROM crashes WHERE software_version IS NOT NULL GROUP BY 1, 2, 3),
        spans AS (SELECT device, software_type, software_version, f.crashes, f.hours AS crash_hours, ${hours} AS hours
          FROM release_spans s FULL JOIN falls f USING (device, software_type, software_version))
      SELECT s.software_type AS type, s.software_version AS version,
        count(r.device) AS devices, count(*) AS seen, sum(s.hours) AS hours, coalesce(sum(s.crashes), 0) AS crashes,
        count(*) FILTER (WHERE s.crashes > 0) AS crashed, coalesce(sum(least(coalesce(s.crash_hours, 0), s.hours)), 0) AS crash_hours
      FROM spans s LEFT JOIN ${RUNNING} r
        ON r.device = s.device AND coalesce(r.software_type, '') = s.software_type AND r.software_version = s.software_version
      GROUP BY 1, 2`,
    );
  }

  /** A boot reports why the one before it ended, so the reason belongs to that one's version. */
  rebootReasons(): Promise<{ type: string; version: string; reason: string; count: number }[]> {
    return rowsOf(
      this.engine.db,
      sql`
      SELECT type, version, reason, count(*) AS count FROM (
        SELECT ${TYPE} AS type, reboot_reason AS reason,
          coalesce(lag(software_version) OVER (PARTITION BY device, software_type ORDER BY boot, id), software_version) AS version
        FROM events WHERE reboot_reason IS NOT NULL) e
      GROUP BY 1, 2, 3 ORDER BY 4 DESC, 3`,
    );
  }

  withSymbols(): Promise<{ type: string | null; version: string }[]> {
    return rowsOf(
      this.engine.db,
      sql`
      SELECT software_type AS type, software_version AS version FROM symbol_files WHERE kind = 'elf'
      UNION SELECT software_type, software_version FROM ${RUNNING} running WHERE build_id IN (SELECT build_id FROM symbol_files WHERE kind = 'elf')`,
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
        WHERE software_version IN (${version}, ${base}) AND issue IS NOT NULL AND ${TYPE} = ${type}
        GROUP BY issue HAVING bool_and(software_version = ${version}) ORDER BY 3 DESC LIMIT 100) i
      JOIN crashes ON crashes.id = i.latest ORDER BY 3 DESC, 1`,
    );
  }
}
