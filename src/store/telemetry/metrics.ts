import { type RawBuilder, type SqlBool, sql } from 'kysely';
import { latestPlausible } from '../../model/plausible-time.js';
import type { Engine, MetricsWanted } from '../engine.js';
import type { MetricNameRow, MetricRow } from '../schema/schema.js';
import { rowsOf } from '../sql/database.js';
import { equalsIfGiven, isBefore, type Paging } from '../sql/paging.js';
import type { Finding } from '../state/health.js';
import { VALUE } from './metric-series.js';

const MAX_NAMES = 5000;

/**
 * Takes the newest of each key's values, and the newest of those that the server's clock dated while it ran ahead.
 * Their times cannot be compared, so the one that came later holds.
 */
function lastToCome<Row extends { id: number }>(rows: readonly Row[], keyOf: (row: Row) => string): Row[] {
  const byKey = new Map<string, Row>();
  for (const row of rows) if (row.id > (byKey.get(keyOf(row))?.id ?? -1)) byKey.set(keyOf(row), row);
  return [...byKey.values()];
}

const isAhead = (): RawBuilder<SqlBool> => sql`(time > ${sql.lit(latestPlausible())})`;

export class MetricTable {
  constructor(private readonly engine: Engine) {}

  add(rows: readonly MetricRow[]): Promise<void> {
    return this.engine.telemetry.add('metrics', rows);
  }

  /** The names that devices have sent for the first time. */
  addNames(rows: readonly MetricNameRow[]): Promise<void> {
    return this.engine.insert('metric_names', rows);
  }

  names(device: string | undefined): Promise<Omit<MetricNameRow, 'device'>[]> {
    return rowsOf(
      this.engine.db,
      sql`SELECT name, min(kind) AS kind FROM metric_names WHERE ${equalsIfGiven('device', device)} GROUP BY name ORDER BY name LIMIT ${MAX_NAMES}`,
    );
  }

  /** Newest first. */
  async list({ device, name }: { device?: string; name?: string }, { limit, before }: Paging): Promise<MetricRow[]> {
    const among = sql<SqlBool>`${this.engine.telemetry.phrases.isDevice(device)} AND time < ${before?.[0] ?? Number.MAX_SAFE_INTEGER}`;
    const query = await this.of(device, { name, newest: { by: 'time', among, count: limit } });
    const page = query.where(equalsIfGiven('name', name)).where(isBefore(before));
    return page.orderBy('time', 'desc').orderBy('id', 'desc').limit(limit).execute();
  }

  /** The newest value of each of a device's metrics. */
  async latest(device: string, limit: number): Promise<MetricRow[]> {
    const ahead = isAhead();
    const query = (await this.of(device, {})).distinctOn(['name', ahead]).orderBy('name').orderBy(ahead);
    const rows = await query
      .orderBy('time', 'desc')
      .orderBy('id', 'desc')
      .limit(2 * limit)
      .execute();
    return lastToCome(rows, ({ name }) => name).slice(0, limit);
  }

  /** Each device's newest number. */
  async latestValues(name: string): Promise<Finding<number>[]> {
    const { db, phrases, metrics } = this.engine.telemetry;
    const rows = await rowsOf<Finding<number> & { top: number }>(
      db,
      sql`SELECT device, ${phrases.latest(VALUE)} AS detail, max(id) AS top FROM ${await metrics({ name })} m
        WHERE name = ${name} AND ${phrases.isFinite(VALUE)} GROUP BY device, ${isAhead()}`,
    );
    const latest = lastToCome(
      rows.map((row) => Object.assign(row, { id: row.top })),
      ({ device }) => device,
    );
    return latest.map(({ device, detail }) => ({ device, detail }));
  }

  async devicesWithText(name: string, text: string): Promise<string[]> {
    const { db, phrases, metrics } = this.engine.telemetry;
    const query = sql`SELECT device FROM ${await metrics({ name })} m WHERE kind = 'string' AND name = ${name} GROUP BY device HAVING ${phrases.latest(sql`text`)} = ${text}`;
    return (await rowsOf<{ device: string }>(db, query)).map(({ device }) => device);
  }

  private async of(device: string | undefined, wanted: MetricsWanted) {
    const { db, phrases, metrics } = this.engine.telemetry;
    return db
      .selectFrom((await metrics(wanted)).as('m'))
      .selectAll()
      .where(phrases.isDevice(device));
  }
}
