import { type RawBuilder, sql } from 'kysely';
import type { Database } from '../schema/schema.js';
import { numberOf, rowsOf } from '../sql/database.js';
import { equalsIfGiven, isAmong } from '../sql/paging.js';
import { hourIn, hoursBetween } from '../telemetry/releases.js';
import { hasLabel } from './device-labels.js';
import { RUNNING } from './device-software.js';

/** The type is that which the devices' uploads would name: empty for none. */
export interface RolloutRelease {
  id: string;
  type: string;
  version: string;
}

export interface Exposure {
  hours: number;
  crash_hours: number;
}

const NEVER = sql.lit(Number.MAX_SAFE_INTEGER);

/**
 * How the devices of a rollout fare. Their uploads need not name the rollout's type or version, as a gateway's often do
 * not: for a device that never has, its offer says what it runs.
 */
export class RolloutView {
  constructor(private readonly db: Database) {}

  /** With those that went back to their old image. */
  crashedDevices(release: RolloutRelease): Promise<number> {
    return numberOf(this.db, sql`WITH ${judged(release, [])} SELECT count(DISTINCT device) FROM falls WHERE is_new`);
  }

  /**
   * Of the release and of the versions that it replaces. The tenth of the devices with the most hours count with no more
   * than the next has, so that no one device decides.
   */
  async exposures(
    release: RolloutRelease,
    replaced: readonly string[],
  ): Promise<{ now?: Exposure; before?: Exposure }> {
    const { type, version } = release;
    const rows = await rowsOf<Exposure & { is_new: boolean }>(
      this.db,
      sql`WITH ${judged(release, replaced)},
        marks AS (SELECT device, is_new, hour AS first_hour, hour AS last_hour, hour FROM falls
          UNION ALL SELECT r.device, software_version = ${version}, first_hour, last_hour, NULL
            FROM release_spans r LEFT JOIN offered o ON o.device = r.device
            WHERE ${isAmong('software_version', [version, ...replaced])} AND ${isOfType(type)}
          UNION ALL SELECT device, true, ${hourIn('moved_at')}, ${hourIn('last_seen')}, NULL FROM offered WHERE is_mute AND failed_at IS NULL AND last_seen >= moved_at
          UNION ALL SELECT device, false, ${hourIn('first_seen')}, ${hourIn('moved_at')}, NULL FROM offered
            WHERE is_mute AND first_seen > 0 AND first_seen < moved_at AND device NOT IN (
              SELECT device FROM release_spans WHERE ${isAmong('software_version', replaced)})),
        spans AS (SELECT is_new, ${hoursBetween(sql`min(first_hour)`, sql`max(last_hour)`)} AS hours, count(DISTINCT hour) AS crash_hours
          FROM marks GROUP BY device, is_new),
        caps AS (SELECT is_new, min(hours) AS cap FROM (
            SELECT is_new, hours, row_number() OVER (PARTITION BY is_new ORDER BY hours DESC) AS place, count(*) OVER (PARTITION BY is_new) AS total
            FROM spans) ranked WHERE 10 * (place - 2) < total GROUP BY 1)
      SELECT is_new, sum(least(hours, cap)) AS hours, sum(least(crash_hours, cap)) AS crash_hours FROM spans JOIN caps USING (is_new) GROUP BY 1`,
    );
    return { now: rows.find((row) => row.is_new), before: rows.find((row) => !row.is_new) };
  }

  /** In the order of their ids, the devices that may ask for a type and one of the hardware versions, for all that is known. */
  async candidates(
    wanted: { type: string; hardware?: readonly string[]; device?: string; group?: string },
    after: string,
    limit: number,
  ): Promise<string[]> {
    const { type, hardware, device, group } = wanted;
    const query = sql`SELECT id FROM devices WHERE id > ${after} AND ${equalsIfGiven('id', device)} AND ${hasLabel('id', 'group', group)}
      AND (hardware_version IS NULL OR ${hardware ? isAmong('hardware_version', hardware) : sql`true`})
      AND (software_type IS NULL OR software_type = ${type} OR (other_software IS NOT NULL AND id IN (
        SELECT device FROM ${RUNNING} running WHERE coalesce(software_type, ${type}) = ${type})))
      ORDER BY id LIMIT ${limit}`;
    return (await rowsOf<{ id: string }>(this.db, query)).map(({ id }) => id);
  }
}

/** Of a record, and the offer `o` of its device. */
function isOfType(type: string): RawBuilder<unknown> {
  return sql`(coalesce(software_type, '') = ${type} OR (o.device IS NOT NULL AND (coalesce(software_type, '') = '' OR o.is_unnamed)))`;
}

/** `offered` has the rollout's devices, and `falls` the crashes and reverts: of its release if `is_new`, else of what that replaces. */
function judged({ id, type, version }: RolloutRelease, replaced: readonly string[]): RawBuilder<unknown> {
  const reports = (condition: RawBuilder<unknown>): RawBuilder<unknown> =>
    sql`EXISTS (SELECT 1 FROM release_spans s WHERE s.device = o.device AND ${condition})`;
  // Output that names nothing takes the software of whichever image spoke last. So where a device has never named the
  // rollout's type, what its records say proves nothing, and a bad image may crash before it can ask for an update again.
  const isUnsaid = sql`o.is_mute AND (o.is_unnamed OR coalesce(software_type, ${type}) = ${type})`;
  return sql`offered AS (SELECT o.device, o.state, o.moved_at, o.failed_at, d.first_seen, d.last_seen,
        NOT ${reports(sql`s.software_type = ${type}`)} AS is_unnamed, NOT ${reports(sql`s.software_version = ${version}`)} AS is_mute,
        (SELECT coalesce(min(n.moved_at), ${NEVER}) FROM update_offers n WHERE n.device = o.device AND n.moved_at > o.moved_at) AS left_at
      FROM update_offers o JOIN devices d ON d.id = o.device WHERE o.rollout = ${id} AND o.state != 'pending'),
    falls AS (SELECT * FROM (SELECT c.device, ${hourIn('time')} AS hour, CASE
        WHEN software_version = ${version} AND ${isOfType(type)} THEN true
        WHEN ${isUnsaid} AND time >= o.moved_at AND time < o.left_at AND o.failed_at IS NULL AND (software_version IS NULL OR o.is_unnamed OR o.state = 'installed') THEN true
        WHEN ${isAmong('software_version', replaced)} AND ${isOfType(type)} THEN false
        WHEN ${isUnsaid} AND (software_version IS NULL OR o.is_unnamed) AND time < coalesce(o.moved_at, ${NEVER}) THEN false END AS is_new
      FROM crashes c LEFT JOIN offered o ON o.device = c.device WHERE fatal) sorted WHERE is_new IS NOT NULL
      UNION ALL SELECT device, ${hourIn('failed_at')}, true FROM update_offers WHERE rollout = ${id} AND state = 'reverted')`;
}
