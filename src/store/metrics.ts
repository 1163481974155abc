import { appendRecords, type OpenAppender } from './appender.js';
import { equalsIfGiven, isBefore, type Paging } from './paging.js';
import type { Database, MetricRow } from './schema.js';

export class MetricTable {
  constructor(
    private readonly db: Database,
    private readonly openAppender: OpenAppender,
  ) {}

  add(rows: readonly MetricRow[]): Promise<void> {
    return appendRecords(this.openAppender, 'metrics', rows, [
      'name',
      'kind',
      'uptime_ms',
      'value',
      'text',
      'min',
      'max',
      'count',
      'ticks',
      'extra',
    ]);
  }

  /** Newest first. */
  list({ device, name }: { device?: string; name?: string }, { limit, before }: Paging): Promise<MetricRow[]> {
    const query = this.db.selectFrom('metrics').selectAll().where(equalsIfGiven('device', device));
    return query
      .where(equalsIfGiven('name', name))
      .where(isBefore(before))
      .orderBy('time', 'desc')
      .orderBy('id', 'desc')
      .limit(limit)
      .execute();
  }

  /** The newest value of each of a device's metrics. */
  latest(device: string, limit: number): Promise<MetricRow[]> {
    const query = this.db.selectFrom('metrics').selectAll().distinctOn('name').where('device', '=', device);
    return query.orderBy('name').orderBy('time', 'desc').orderBy('id', 'desc').limit(limit).execute();
  }
}
