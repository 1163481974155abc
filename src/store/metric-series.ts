import { type RawBuilder, sql } from 'kysely';
import type { Aggregate, Split } from '../model/fleet.js';
import { hasLabel } from './device-labels.js';
import { equalsIfGiven } from './paging.js';
import type { Database } from './schema.js';

export interface SeriesFilter {
  name: string;
  aggregate: Aggregate;
  from: number;
  to: number;
  device?: string;
  group?: string;
  version?: string;
}

/** A histogram counts as its mean. */
export const VALUE = sql`m.value / CASE WHEN m.kind = 'histogram' THEN nullif(m.count, 0) ELSE 1 END`;

const AGGREGATE: Record<Aggregate, RawBuilder<unknown>> = {
  mean: sql`avg(${VALUE})`,
  min: sql`min(coalesce(m.min, ${VALUE}))`,
  max: sql`max(coalesce(m.max, ${VALUE}))`,
  sum: sql`sum(m.value)`,
  p50: sql`quantile_cont(${VALUE}, 0.5)`,
  p95: sql`quantile_cont(${VALUE}, 0.95)`,
  p99: sql`quantile_cont(${VALUE}, 0.99)`,
};

const SPLIT: Record<Split, [series: RawBuilder<unknown>, join: RawBuilder<unknown>]> = {
  version: [sql`m.software_version`, sql``],
  hardware: [sql`d.hardware_version`, sql`JOIN devices d ON d.id = m.device`],
  group: [sql`l.name`, sql`LEFT JOIN device_labels l ON l.device = m.device AND l.kind = 'group'`],
};

export class MetricSeriesView {
  constructor(private readonly db: Database) {}

  async names(device: string | undefined): Promise<{ name: string; kind: string }[]> {
    const query = sql<{ name: string; kind: string }>`
      SELECT name, min(kind) AS kind FROM metrics WHERE ${equalsIfGiven('device', device)} GROUP BY name ORDER BY name LIMIT 5000`;
    return (await query.execute(this.db)).rows;
  }

  async points(
    filter: SeriesFilter,
    stepMs: number,
    splitBy?: Split,
  ): Promise<{ start: number; series: string; value: number; devices: number }[]> {
    const [series, join] = splitBy ? SPLIT[splitBy] : [sql`'all'`, sql``];
    const query = sql<{ start: number; series: string; value: number; devices: number }>`
      SELECT m.time - m.time % ${stepMs} AS start, coalesce(${series}, '(none)') AS series,
        ${AGGREGATE[filter.aggregate]} AS value, count(DISTINCT m.device) AS devices
      FROM metrics m ${join} WHERE ${matches(filter)} GROUP BY 1, 2 ORDER BY 1, 2`;
    return (await query.execute(this.db)).rows;
  }

  async activity(
    device: string,
    { from, to }: Pick<SeriesFilter, 'from' | 'to'>,
    stepMs: number,
  ): ReturnType<MetricSeriesView['points']> {
    const query = sql<{ start: number; series: string; value: number; devices: number }>`
      SELECT time - time % ${stepMs} AS start, series, count(*) AS value, 1 AS devices FROM (
        SELECT device, time, 'logs' AS series FROM logs
        UNION ALL SELECT device, time, CASE WHEN fatal THEN 'crashes' ELSE 'trace events' END FROM crashes
        UNION ALL SELECT device, time, 'boots' FROM events WHERE contains(record, '"type":"reboot"'))
      WHERE device = ${device} AND time >= ${from} AND time < ${to} GROUP BY 1, 2 ORDER BY 1, 2`;
    return (await query.execute(this.db)).rows;
  }

  async byDevice(
    filter: SeriesFilter,
    lowestFirst: boolean,
    limit: number,
  ): Promise<{ device: string; value: number }[]> {
    const query = sql<{ device: string; value: number }>`
      SELECT m.device, ${AGGREGATE[filter.aggregate]} AS value FROM metrics m WHERE ${matches(filter)}
      GROUP BY 1 ORDER BY 2 ${lowestFirst ? sql`ASC` : sql`DESC`}, 1 LIMIT ${limit}`;
    return (await query.execute(this.db)).rows;
  }
}

function matches({ name, from, to, device, group, version }: SeriesFilter): RawBuilder<unknown> {
  return sql`m.name = ${name} AND m.time >= ${from} AND m.time < ${to} AND isfinite(${VALUE})
    AND ${equalsIfGiven('m.device', device)} AND ${equalsIfGiven('m.software_version', version)} AND ${hasLabel('m.device', 'group', group)}`;
}
