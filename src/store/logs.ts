import type { DuckDBAppender } from '@duckdb/node-api';
import { type SqlBool, sql } from 'kysely';
import type { LogFacets } from '../model/api.js';
import { equalsIfGiven, isBefore, type Paging } from './paging.js';
import type { Database, LogRow } from './schema.js';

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
  withoutCrashParts?: boolean;
}

export class LogTable {
  constructor(
    private readonly db: Database,
    private readonly openAppender: (table: string) => Promise<DuckDBAppender>,
  ) {}

  async add(rows: readonly LogRow[]): Promise<void> {
    if (rows.length === 0) return;
    const appender = await this.openAppender('logs');
    const text = (value: string | null): void =>
      value === null ? appender.appendNull() : appender.appendVarchar(value);
    try {
      for (const row of rows) {
        appender.appendBigInt(BigInt(row.id));
        text(row.device);
        appender.appendBigInt(BigInt(row.time));
        appender.appendBigInt(BigInt(row.received_at));
        appender.appendInteger(row.boot);
        text(row.software_version);
        text(row.level);
        text(row.module);
        text(row.message);
        if (row.uptime_ms === null) appender.appendNull();
        else appender.appendDouble(row.uptime_ms);
        text(row.crash_part);
        text(row.extra);
        appender.endRow();
      }
      appender.flushSync();
    } finally {
      // What a failure left in the appender would otherwise be written when it is closed or collected.
      appender.clear();
      appender.closeSync();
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
