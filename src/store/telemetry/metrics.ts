import { sql } from 'kysely';
import { rowsOf } from '../database.js';
import type { Engine } from '../engine.js';
import type { Finding } from '../health.js';
import { equalsIfGiven, isBefore, type Paging } from '../paging.js';
import type { MetricNameRow, MetricRow } from '../schema.js';
import { VALUE } from './metric-series.js';

const MAX_NAMES = 5000;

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
  list({ device, name }: { device?: string; name?: string }, { limit, before }: Paging): Promise<MetricRow[]> {
    const query = this.of(device).where(equalsIfGiven('name', name)).where(isBefore(before));
    return query.orderBy('time', 'desc').orderBy('id', 'desc').limit(limit).execute();
  }

  /** The newest value of each of a device's metrics. */
  latest(device: string, limit: number): Promise<MetricRow[]> {
    return this.of(device)
      .distinctOn('name')
      .orderBy('name')
      .orderBy('time', 'desc')
      .orderBy('id', 'desc')
      .limit(limit)
      .execute();
  }

  /** Each device's newest number. */
  latestValues(name: string): Promise<Finding<number>[]> {
    const { db, phrases } = this.engine.telemetry;
    return rowsOf(
      db,
      sql`SELECT device, ${phrases.latest(VALUE)} AS detail FROM metrics m WHERE name = ${name} AND ${phrases.isFinite(VALUE)} GROUP BY 1`,
    );
  }

  async devicesWithText(name: string, text: string): Promise<string[]> {
    const { db, phrases } = this.engine.telemetry;
    const query = sql`SELECT device FROM metrics WHERE kind = 'string' AND name = ${name} GROUP BY device HAVING ${phrases.latest(sql`text`)} = ${text}`;
    return (await rowsOf<{ device: string }>(db, query)).map(({ device }) => device);
  }

  private of(device: string | undefined) {
    const { db, phrases } = this.engine.telemetry;
    return db.selectFrom('metrics').selectAll().where(phrases.isDevice(device));
  }
}
