import { type SelectQueryBuilder, sql } from 'kysely';
import type { LogFacets } from '../../model/api.js';
import { latestPlausible } from '../../model/plausible-time.js';
import type { Engine } from '../engine.js';
import type { LogRow, PendingLogRow, Schema, SymbolFileRow } from '../schema/schema.js';
import { rowsOf } from '../sql/database.js';
import { equalsIfGiven, isBefore, type Paging } from '../sql/paging.js';
import type { Finding } from '../state/health.js';
import { concerns } from '../state/symbol-files.js';

const MAX_FACETS = 500;

export interface LogFilter {
  device?: string;
  boot?: number;
  levels?: readonly string[];
  module?: string;
  softwareType?: string;
  version?: string;
  from?: number;
  to?: number;
  /** A piece of the message, in any case. */
  text?: string;
  /** For following the log: a line is held back while one with a lower id may still come. */
  idAbove?: number;
  idBelow?: number;
  uptimeAtMost?: number;
  withoutCrashParts?: boolean;
  withoutDumps?: boolean;
}

export class LogTable {
  constructor(private readonly engine: Engine) {}

  add(rows: readonly LogRow[]): Promise<void> {
    return this.engine.telemetry.add('logs', rows);
  }

  addPending(rows: readonly PendingLogRow[]): Promise<void> {
    return this.engine.insert('pending_logs', rows);
  }

  /** Compact logs that may be of the file, in the order of their ids. */
  pending(file: SymbolFileRow, idAbove: number, limit: number): Promise<PendingLogRow[]> {
    const query = this.engine.db.selectFrom('pending_logs').selectAll().where(concerns(file, 'pending_logs'));
    return query.where('id', '>', idAbove).orderBy('id').limit(limit).execute();
  }

  /** The ids rise. */
  async replace(rows: readonly LogRow[]): Promise<void> {
    if (rows.length > 0) await this.engine.telemetry.replaceLogs(rows);
  }

  /** Gives pending logs their level, module and text. */
  async resolve(rows: readonly LogRow[]): Promise<void> {
    if (rows.length === 0) return;
    await this.engine.telemetry.replaceLogs(rows);
    const ids = sql`unnest(CAST(${rows.map(({ id }) => String(id))} AS BIGINT[]))`;
    await sql`DELETE FROM pending_logs WHERE id IN (SELECT ${ids})`.execute(this.engine.db);
  }

  /** Newest first. */
  async list(filter: LogFilter, { limit, before }: Paging): Promise<LogRow[]> {
    let query = this.search(filter).selectAll().where(isBefore(before));
    if (filter.idAbove !== undefined) query = query.where('id', '<', await this.engine.telemetry.settledId());
    return query.orderBy('time', 'desc').orderBy('id', 'desc').limit(limit).execute();
  }

  /** Of the newest lines. */
  texts(filter: LogFilter, limit: number): Promise<Pick<LogRow, 'device' | 'level' | 'message'>[]> {
    const query = this.search(filter).select(['device', 'level', 'message']);
    return query.orderBy('time', 'desc').limit(limit).execute();
  }

  /** Oldest first. */
  after(device: string, [time, id]: readonly [number, number], limit: number): Promise<LogRow[]> {
    const query = this.search({ device, from: time }).where(sql<boolean>`(time > ${time} OR id > ${id})`);
    return query.selectAll().orderBy('time').orderBy('id').limit(limit).execute();
  }

  counts(filter: LogFilter, stepMs: number): Promise<{ start: number; level: string | null; count: number }[]> {
    const start = sql<number>`time - time % ${stepMs}`.as('start');
    const query = this.search(filter).select([start, 'level', sql<number>`count(*)`.as('count')]);
    return query.groupBy(sql`1, 2`).orderBy(sql`1, 2`).execute();
  }

  private search(filter: LogFilter): SelectQueryBuilder<Schema, 'logs', object> {
    const { telemetry } = this.engine;
    const { levels, from, to, text, idAbove, idBelow } = filter;
    let query = telemetry.db
      .selectFrom('logs')
      .where(telemetry.phrases.isDevice(filter.device))
      .where(equalsIfGiven('boot', filter.boot))
      .where(equalsIfGiven('module', filter.module))
      .where(equalsIfGiven('software_type', filter.softwareType))
      .where(equalsIfGiven('software_version', filter.version));
    if (levels) query = query.where('level', 'in', levels);
    if (from !== undefined) query = query.where('time', '>=', from);
    if (to !== undefined) query = query.where('time', '<=', to);
    if (idAbove !== undefined) query = query.where('id', '>', idAbove);
    if (idBelow !== undefined) query = query.where('id', '<', idBelow);
    if (filter.uptimeAtMost !== undefined) query = query.where('uptime_ms', '<=', filter.uptimeAtMost);
    if (text) query = query.where(telemetry.phrases.messageContains(text));
    if (filter.withoutCrashParts) query = query.where('crash_part', 'is', null);
    if (filter.withoutDumps)
      query = query.where((eb) => eb.or([eb('crash_part', 'is', null), eb('crash_part', '=', 'text')]));
    return query;
  }

  async facets(): Promise<LogFacets> {
    const distinct = async (column: 'module' | 'software_version'): Promise<string[]> => {
      const query = this.engine.telemetry.db.selectFrom('logs').select(column).distinct().orderBy(column);
      return (await query.limit(MAX_FACETS).execute()).flatMap((row) => row[column] ?? []);
    };
    return { modules: await distinct('module'), versions: await distinct('software_version') };
  }

  /** The pattern is RE2's, which cannot run away. The lines of a dump are left out, since they hold the device's memory. */
  matching(since: number, pattern: string): Promise<Finding[]> {
    const { db, phrases } = this.engine.telemetry;
    return rowsOf(
      db,
      sql`SELECT device, ${phrases.latest(sql`message`)} AS detail FROM logs
        WHERE received_at >= ${since} AND received_at <= ${latestPlausible()} AND ${phrases.matches(sql`message`, pattern)}
          AND (crash_part IS NULL OR crash_part = 'text') GROUP BY 1`,
    );
  }

  async checkPattern(pattern: string): Promise<void> {
    const { db, phrases } = this.engine.telemetry;
    await rowsOf(db, sql`SELECT ${phrases.matches(sql`''`, pattern)}`);
  }
}
