import { sql } from 'kysely';
import type { LogFacets } from '../../model/api.js';
import { latestPlausible } from '../../model/plausible-time.js';
import type { Engine } from '../engine.js';
import type { LogRow, PendingLogRow, SymbolFileRow } from '../schema/schema.js';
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
    const { telemetry } = this.engine;
    const { levels, from, to, text, idAbove, idBelow } = filter;
    let query = telemetry.db
      .selectFrom('logs')
      .selectAll()
      .where(telemetry.phrases.isDevice(filter.device))
      .where(equalsIfGiven('boot', filter.boot))
      .where(equalsIfGiven('module', filter.module))
      .where(equalsIfGiven('software_version', filter.version))
      .where(isBefore(before));
    if (levels) query = query.where('level', 'in', levels);
    if (from !== undefined) query = query.where('time', '>=', from);
    if (to !== undefined) query = query.where('time', '<=', to);
    if (idAbove !== undefined) query = query.where('id', '>', idAbove).where('id', '<', await telemetry.settledId());
    if (idBelow !== undefined) query = query.where('id', '<', idBelow);
    if (filter.uptimeAtMost !== undefined) query = query.where('uptime_ms', '<=', filter.uptimeAtMost);
    if (text) query = query.where(telemetry.phrases.messageContains(text));
    if (filter.withoutCrashParts) query = query.where('crash_part', 'is', null);
    return query.orderBy('time', 'desc').orderBy('id', 'desc').limit(limit).execute();
  }

  async facets(): Promise<LogFacets> {
    const distinct = async (column: 'module' | 'software_version'): Promise<string[]> => {
      const query = this.engine.telemetry.db.selectFrom('logs').select(column).distinct().orderBy(column);
      return (await query.limit(MAX_FACETS).execute()).flatMap((row) => row[column] ?? []);
    };
    return { modules: await distinct('module'), versions: await distinct('software_version') };
  }

  /** The pattern is RE2's, which cannot run away. */
  matching(since: number, pattern: string): Promise<Finding[]> {
    const { db, phrases } = this.engine.telemetry;
    return rowsOf(
      db,
      sql`SELECT device, ${phrases.latest(sql`message`)} AS detail FROM logs
        WHERE received_at >= ${since} AND received_at <= ${latestPlausible()} AND ${phrases.matches(sql`message`, pattern)} GROUP BY 1`,
    );
  }

  async checkPattern(pattern: string): Promise<void> {
    const { db, phrases } = this.engine.telemetry;
    await rowsOf(db, sql`SELECT ${phrases.matches(sql`''`, pattern)}`);
  }
}
