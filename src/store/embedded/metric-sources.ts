/** Reads `metric_sets` and `metric_points` as one table of points. */
import { type RawBuilder, type SqlBool, sql } from 'kysely';
import { MAX_AVERAGED, type MetricsWanted } from '../engine.js';
import { SLOTS_PER_PAGE } from '../schema/format-1/duckdb.js';
import type { Database, MetricRow } from '../schema/schema.js';
import { numberOf, rowsOf } from '../sql/database.js';
import { VALUE } from '../telemetry/metric-series.js';
import type { Slot } from './metric-packer.js';

type Phrase = RawBuilder<unknown>;

const eachSlot = (phrase: (slot: number) => string): string =>
  Array.from({ length: SLOTS_PER_PAGE }, (_, slot) => phrase(slot)).join(', ');
const valueIn = (slot: number): string => `coalesce(float_${slot}, double_${slot})`;
const SLOT = `unnest([${eachSlot(String)}]) AS slot`;
const NAMES = `JOIN metric_slots n ON n.number = page * ${SLOTS_PER_PAGE} + slot`;

/** The columns of `metric_points`, in their order. */
const asPoint = (slot: string, value: string, ticks: string, name: Phrase, kind: Phrase): Phrase => sql`
  id - (unicode(places[${sql.raw(slot)} + 1]) - 33) AS id, device, time, received_at, boot, software_version,
  ${name} AS name, ${kind} AS kind, uptime_ms, ${sql.raw(value)} AS value, NULL AS text, NULL AS min, NULL AS max, NULL AS count,
  ticks - ${sql.raw(ticks)} AS ticks, NULL AS extra, device_hash, software_type, device_time`;

/** The points of the sets that meet a condition. */
export function pointsOfSets(condition: Phrase): Phrase {
  const spread = `${SLOT}, unnest([${eachSlot(valueIn)}]) AS own_value, unnest([${eachSlot((i) => `ticks_${i}`)}]) AS own_ticks`;
  return sql`SELECT ${asPoint('slot', 'own_value', 'own_ticks', sql`n.name`, sql`n.kind`)}
    FROM (SELECT *, ${sql.raw(spread)} FROM metric_sets WHERE ${condition}) ${sql.raw(NAMES)} WHERE own_value IS NOT NULL`;
}

export async function metricsIn(db: Database, wanted: MetricsWanted): Promise<RawBuilder<MetricRow>> {
  if (wanted.textsOnly) return sql`metric_points`;
  const packed = await (wanted.name === undefined ? anyName(db, wanted) : oneName(db, wanted.name));
  return packed ? sql`(FROM metric_points UNION ALL ${packed})` : sql`metric_points`;
}

async function oneName(db: Database, name: string): Promise<Phrase | undefined> {
  const [found] = await rowsOf<Slot>(db, sql`FROM metric_slots WHERE name = ${name}`);
  if (!found) return undefined;
  const [page, slot] = [Math.floor(found.number / SLOTS_PER_PAGE), found.number % SLOTS_PER_PAGE];
  return sql`SELECT ${asPoint(`${slot}`, valueIn(slot), `ticks_${slot}`, sql`${name}`, sql`${found.kind}`)}
    FROM metric_sets WHERE page = ${sql.lit(page)} AND ${sql.raw(valueIn(slot))} IS NOT NULL`;
}

/** DuckDB would take every set apart to find the newest points. */
async function anyName(db: Database, { newest, latestAmong }: MetricsWanted): Promise<Phrase> {
  // Sets with the same `places` have the same names.
  if (latestAmong)
    return pointsOfSets(
      sql`id IN (SELECT arg_max(id, (time, id)) FROM metric_sets WHERE ${latestAmong} GROUP BY device, page, places)`,
    );
  if (!newest) return pointsOfSets(sql`true`);
  const [key, count] = [sql.ref(newest.by), sql.lit(newest.count)];
  const keys = sql`SELECT ${key} FROM metric_sets WHERE ${newest.among} ORDER BY 1 DESC LIMIT ${count}`;
  const lowest = await numberOf(db, sql`SELECT min(${key}) FROM (${keys}) HAVING count(*) = ${count}`);
  return pointsOfSets(sql`${key} >= ${lowest}`);
}

export const COUNT_OF_POINTS = sql`SELECT (SELECT count(*) FROM metric_points) + coalesce(sum(size), 0) FROM metric_sets`;

/** The sets are summed before they are taken apart. */
export function deviceMeans(among: RawBuilder<SqlBool>): Phrase {
  const sums = `${SLOT}, unnest([${eachSlot((i) => `sum(${valueIn(i)})`)}]) AS total, unnest([${eachSlot((i) => `count(${valueIn(i)})`)}]) AS points`;
  return sql`(SELECT name, device, sum(total) / sum(points) AS own FROM (
      SELECT name, device, total, points FROM (
        SELECT device, page, ${sql.raw(sums)} FROM metric_sets WHERE ${among} GROUP BY 1, 2)
      ${sql.raw(NAMES)} WHERE points > 0
      UNION ALL SELECT name, device, ${VALUE}, 1 FROM metric_points m
      WHERE ${among} AND abs(${VALUE}) < ${MAX_AVERAGED})
    GROUP BY 1, 2)`;
}
