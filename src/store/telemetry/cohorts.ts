import { sql } from 'kysely';
import type { Engine, Moment } from '../engine.js';
import { rowsOf } from '../sql/database.js';
import { isAmong } from '../sql/paging.js';
import { VALUE } from './metric-series.js';

const DAY_MS = 86_400_000;
/** ClickHouse takes its parameters in the URL, and limits the length of each. */
const MAX_ID_CHARACTERS = 30_000;

export interface CrashedDevice extends Moment {
  software_type: string;
  software_version: string | null;
  hardware_version: string | null;
  /** Of all with the issue, and not only those that are listed. */
  total: number;
}

export interface SoundDevice {
  device: string;
  software_version: string | null;
  hardware_version: string | null;
  /** The span in which it ran that version. */
  first_hour: number | null;
  last_hour: number | null;
  last_record_time: number;
  total: number;
}

/** The devices with an issue and those without it, and what they sent before given moments. */
export class CohortView {
  constructor(private readonly engine: Engine) {}

  /** Each with its first crash, since what came before a later one may follow from that. Past the limit, a sample. */
  crashed(issue: string, limit: number): Promise<CrashedDevice[]> {
    return rowsOf(
      this.engine.db,
      sql`SELECT c.*, d.hardware_version, count(*) OVER () AS total FROM (
        SELECT DISTINCT ON (device) device, time, id, coalesce(software_type, '') AS software_type, software_version
        FROM crashes WHERE issue = ${issue} ORDER BY device, time, id) c
      JOIN devices d ON d.id = c.device ORDER BY md5(device) LIMIT ${limit}`,
    );
  }

  /** Those that ran one of the versions or, if there are none, that run the type. */
  sound(issue: string, types: readonly string[], versions: readonly string[], limit: number): Promise<SoundDevice[]> {
    const ran =
      versions.length > 0
        ? sql`SELECT DISTINCT ON (device) device, software_version, first_hour, last_hour FROM release_spans
            WHERE ${isAmong('software_type', types)} AND ${isAmong('software_version', versions)} ORDER BY device, last_hour DESC`
        : sql`SELECT id AS device, NULL AS software_version, NULL AS first_hour, NULL AS last_hour
            FROM (SELECT id, coalesce(software_type, '') AS type FROM devices WHERE last_seen > 0) seen WHERE ${isAmong('type', types)}`;
    return rowsOf(
      this.engine.db,
      sql`SELECT r.*, d.hardware_version, d.last_record_time, count(*) OVER () AS total
      FROM (${ran}) r JOIN devices d ON d.id = r.device
      WHERE NOT EXISTS (SELECT 1 FROM crashes WHERE issue = ${issue} AND crashes.device = r.device)
      ORDER BY md5(r.device) LIMIT ${limit}`,
    );
  }

  exposures(types: readonly string[]): Promise<{ version: string; devices: number; hours: number }[]> {
    return rowsOf(
      this.engine.db,
      sql`SELECT software_version AS version, count(*) AS devices, sum(last_hour - first_hour + 1) AS hours
      FROM release_spans WHERE ${isAmong('software_type', types)} GROUP BY 1`,
    );
  }

  /** Each metric's last value in the week before. */
  numbers(moments: readonly Moment[]): Promise<{ device: string; name: string; last: number }[]> {
    const { db, phrases, metrics } = this.engine.telemetry;
    return inBatches(moments, async (batch) => {
      const among = phrases.isJustBefore(batch, 7 * DAY_MS);
      return rowsOf(
        db,
        sql`SELECT device, name, ${phrases.latest(VALUE)} AS last FROM ${await metrics({ latestAmong: among })} m
        WHERE ${among} AND kind != 'string' AND ${phrases.isFinite(VALUE)} GROUP BY 1, 2`,
      );
    });
  }

  /** An attribute may be sent only once, and only after a crash, so it counts whenever it came. */
  attributes(moments: readonly Moment[]): Promise<{ device: string; name: string; last: string }[]> {
    const { db, phrases, metrics } = this.engine.telemetry;
    return inBatches(moments, async (batch) => {
      const ever = batch.map(({ device }) => ({ device, time: Number.MAX_SAFE_INTEGER, id: 0 }));
      return rowsOf(
        db,
        sql`SELECT device, name, ${phrases.latest(sql`text`)} AS last FROM ${await metrics({ textsOnly: true })} m
        WHERE kind = 'string' AND ${phrases.isJustBefore(ever, Number.MAX_SAFE_INTEGER)} GROUP BY 1, 2`,
      );
    });
  }

  /** The last lines of the day before, newest first. */
  lines(
    moments: readonly Moment[],
    each: number,
  ): Promise<{ device: string; level: string | null; message: string }[]> {
    const { db, phrases } = this.engine.telemetry;
    return inBatches(moments, (batch) =>
      rowsOf(
        db,
        sql`SELECT device, level, substring(message, 1, 200) AS message FROM (
          SELECT device, level, message, row_number() OVER (PARTITION BY device ORDER BY time DESC, id DESC) AS place
          FROM logs WHERE crash_part IS NULL AND ${phrases.isJustBefore(batch, DAY_MS)}) ranked
        WHERE place <= ${sql.lit(each)} ORDER BY place`,
      ),
    );
  }
}

async function inBatches<Row>(moments: readonly Moment[], read: (batch: Moment[]) => Promise<Row[]>): Promise<Row[]> {
  const batches: Moment[][] = [];
  let room = 0;
  for (const moment of moments) {
    if (room < moment.device.length) {
      batches.push([]);
      room = MAX_ID_CHARACTERS;
    }
    batches.at(-1)?.push(moment);
    room -= moment.device.length;
  }
  let rows: Row[] = [];
  for (const batch of batches) rows = rows.concat(await read(batch));
  return rows;
}
