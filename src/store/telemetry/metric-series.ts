import { type RawBuilder, sql } from 'kysely';
import type { Aggregate, Split } from '../../model/fleet.js';
import type { Engine } from '../engine.js';
import { rowsOf } from '../sql/database.js';
import { equalsIfGiven } from '../sql/paging.js';
import { ofRelease } from './releases.js';

export interface SeriesFilter {
  name: string;
  aggregate: Aggregate;
  from: number;
  to: number;
  device?: string;
  group?: string;
  version?: string;
  softwareType?: string;
}

export interface PointRow {
  start: number;
  series: string;
  value: number;
  devices: number;
}

export interface MetricSample {
  name: string;
  devices: number;
  mean: number;
  /** Null or NaN for one device. */
  variance: number | null;
}

type Phrase = RawBuilder<unknown>;

/** A histogram counts as its mean. */
export const VALUE = sql`m.value / CASE WHEN m.kind = 'histogram' THEN nullif(m.count, 0) ELSE 1 END`;

export class MetricSeriesView {
  constructor(private readonly engine: Engine) {}

  async points(filter: SeriesFilter, stepMs: number, splitBy?: Split): Promise<PointRow[]> {
    const { db, phrases } = this.engine.telemetry;
    const splits: Record<Split, [series: Phrase, join: Phrase]> = {
      version: [sql`m.software_version`, sql``],
      hardware: [
        sql`d.hardware_version`,
        sql`JOIN (SELECT id AS owner, hardware_version FROM devices) d ON d.owner = m.device`,
      ],
      group: [
        sql`l.label`,
        sql`LEFT JOIN (SELECT device AS owner, name AS label FROM ${phrases.groups}) l ON l.owner = m.device`,
      ],
    };
    const [series, join] = splitBy ? splits[splitBy] : [sql`'all'`, sql``];
    return rowsOf(
      db,
      sql`SELECT m.time - m.time % ${stepMs} AS start, coalesce(${series}, '(none)') AS series,
        ${this.aggregate(filter.aggregate)} AS value, count(DISTINCT m.device) AS devices
      FROM ${await this.source(filter.name)} ${join} WHERE ${this.matches(filter)} GROUP BY 1, 2 ORDER BY 1, 2`,
    );
  }

  /** The starts of the steps for which values have come since a time. */
  async stepsReceivedSince(name: string, stepMs: number, since: number): Promise<number[]> {
    const query = sql`SELECT DISTINCT time - time % ${stepMs} AS start FROM ${await this.source(name)} WHERE received_at >= ${since} AND name = ${name}`;
    return (await rowsOf<{ start: number }>(this.engine.telemetry.db, query)).map(({ start }) => start);
  }

  async activity(device: string, { from, to }: Pick<SeriesFilter, 'from' | 'to'>, stepMs: number): Promise<PointRow[]> {
    const { db, telemetry } = this.engine;
    const counts = (series: Phrase, source: Phrase): Phrase => sql`
      SELECT time - time % ${stepMs} AS start, ${series} AS series, count(*) AS value, 1 AS devices
      FROM ${source} AND time >= ${from} AND time < ${to} GROUP BY 1, 2`;
    const lanes = await Promise.all([
      rowsOf<PointRow>(telemetry.db, counts(sql`'logs'`, sql`logs WHERE ${telemetry.phrases.isDevice(device)}`)),
      rowsOf<PointRow>(
        db,
        counts(sql`CASE WHEN fatal THEN 'crashes' ELSE 'trace events' END`, sql`crashes WHERE device = ${device}`),
      ),
      rowsOf<PointRow>(db, counts(sql`'boots'`, sql`events WHERE device = ${device} AND reboot_reason IS NOT NULL`)),
    ]);
    return lanes.flat().sort((a, b) => a.start - b.start || a.series.localeCompare(b.series));
  }

  async byDevice(
    filter: SeriesFilter,
    lowestFirst: boolean,
    limit: number,
  ): Promise<{ device: string; value: number }[]> {
    return rowsOf(
      this.engine.telemetry.db,
      sql`SELECT m.device AS device, ${this.aggregate(filter.aggregate)} AS value FROM ${await this.source(filter.name)} WHERE ${this.matches(filter)}
      GROUP BY 1 ORDER BY 2 ${lowestFirst ? sql`ASC` : sql`DESC`}, 1 LIMIT ${limit}`,
    );
  }

  /** Of a release, over each device's own mean, since the values of one device are not independent. */
  samples(type: string, version: string): Promise<MetricSample[]> {
    const { db, phrases } = this.engine.telemetry;
    return rowsOf(
      db,
      sql`SELECT name, count(*) AS devices, avg(own) AS mean, var_samp(own) AS variance
      FROM ${phrases.deviceMeans(ofRelease(type, version))} GROUP BY name ORDER BY name`,
    );
  }

  private async source(name: string): Promise<Phrase> {
    return sql`${await this.engine.telemetry.metrics({ name })} m`;
  }

  private aggregate(aggregate: Aggregate): Phrase {
    if (aggregate === 'mean') return sql`avg(${VALUE})`;
    if (aggregate === 'sum') return sql`sum(m.value)`;
    if (aggregate === 'min') return sql`min(coalesce(m.min, ${VALUE}))`;
    if (aggregate === 'max') return sql`max(coalesce(m.max, ${VALUE}))`;
    return this.engine.telemetry.phrases.quantile(VALUE, Number(aggregate.slice(1)) / 100);
  }

  private matches({ name, from, to, device, group, version, softwareType }: SeriesFilter): Phrase {
    const { phrases } = this.engine.telemetry;
    const isMember =
      group === undefined ? sql`true` : sql`m.device IN (SELECT device FROM ${phrases.groups} WHERE name = ${group})`;
    return sql`m.name = ${name} AND m.time >= ${from} AND m.time < ${to} AND ${phrases.isFinite(VALUE)}
      AND ${phrases.isDevice(device)} AND ${equalsIfGiven('m.software_version', version)} AND ${isMember}
      AND ${equalsIfGiven('m.software_type', softwareType)}`;
  }
}
