import { type SqlBool, sql } from 'kysely';
import type { LogFacets } from '../model/api.js';
import { appendRecords, type OpenAppender } from './appender.js';
import { equalsIfGiven, inBatches, isBefore, type Paging } from './paging.js';
import type { Database, LogRow, PendingLogRow, SymbolFileRow } from './schema.js';
import { concerns } from './symbol-files.js';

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
  idAbove?: number;
  idBelow?: number;
  uptimeAtMost?: number;
  withoutCrashParts?: boolean;
}

export class LogTable {
  constructor(
    private readonly db: Database,
    private readonly openAppender: OpenAppender,
  ) {}

  add(rows: readonly LogRow[]): Promise<void> {
    return appendRecords(this.openAppender, 'logs', rows, [
      'level',
      'module',
      'message',
      'uptime_ms',
      'crash_part',
      'compact',
      'extra',
    ]);
  }

  async addPending(rows: readonly PendingLogRow[]): Promise<void> {
    for (const batch of inBatches(rows)) await this.db.insertInto('pending_logs').values(batch).execute();
  }

  /** Compact logs that may be of the file, in the order of their ids. */
  pending(file: SymbolFileRow, idAbove: number, limit: number): Promise<(PendingLogRow & Pick<LogRow, 'compact'>)[]> {
    return this.db
      .selectFrom('pending_logs as pending')
      .innerJoin('logs', 'logs.id', 'pending.id')
      .selectAll('pending')
      .select('logs.compact')
      .where(concerns(file, 'pending'))
      .where('pending.id', '>', idAbove)
      .orderBy('pending.id')
      .limit(limit)
      .execute();
  }

  /** Gives pending logs their text. */
  async resolve(lines: readonly { id: number; level?: string; module?: string; message: string }[]): Promise<void> {
    for (const batch of inBatches(lines, 1000)) {
      const values = sql.join(
        batch.map(({ id, level, module, message }) => sql`(${id}, ${level ?? ''}, ${module ?? ''}, ${message})`),
      );
      const ids = batch.map(({ id }) => id);
      await sql`UPDATE logs SET level = coalesce(nullif(v.level, ''), logs.level), module = nullif(v.module, ''),
        message = v.message, compact = NULL
        FROM (VALUES ${values}) AS v(id, level, module, message)
        WHERE logs.id = v.id AND logs.id BETWEEN ${Math.min(...ids)} AND ${Math.max(...ids)}`.execute(this.db);
      await this.db.deleteFrom('pending_logs').where('id', 'in', ids).execute();
    }
  }

  /** Newest first. */
  list(filter: LogFilter, { limit, before }: Paging): Promise<LogRow[]> {
    const { levels, from, to, text, idAbove, idBelow } = filter;
    let query = this.db
      .selectFrom('logs')
      .selectAll()
      .where(equalsIfGiven('device', filter.device))
      .where(equalsIfGiven('boot', filter.boot))
      .where(equalsIfGiven('module', filter.module))
      .where(equalsIfGiven('software_version', filter.version))
      .where(isBefore(before));
    if (levels) query = query.where('level', 'in', levels);
    if (from !== undefined) query = query.where('time', '>=', from);
    if (to !== undefined) query = query.where('time', '<=', to);
    if (idAbove !== undefined) query = query.where('id', '>', idAbove);
    if (idBelow !== undefined) query = query.where('id', '<', idBelow);
    if (filter.uptimeAtMost !== undefined) query = query.where('uptime_ms', '<=', filter.uptimeAtMost);
    if (text) query = query.where(sql<SqlBool>`contains(lower(message), lower(${text}))`);
    if (filter.withoutCrashParts) query = query.where('crash_part', 'is', null);
    return query.orderBy('time', 'desc').orderBy('id', 'desc').limit(limit).execute();
  }

  async facets(): Promise<LogFacets> {
    const distinct = async (column: 'module' | 'software_version'): Promise<string[]> => {
      const query = this.db.selectFrom('logs').select(column).distinct().orderBy(column).limit(MAX_FACETS);
      return (await query.execute()).flatMap((row) => row[column] ?? []);
    };
    return { modules: await distinct('module'), versions: await distinct('software_version') };
  }
}
