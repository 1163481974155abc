import { setTimeout as sleep } from 'node:timers/promises';
import { type RawBuilder, sql } from 'kysely';
import { textHash } from '../../model/text-hash.js';
import type { Moment } from '../engine.js';
import { type Engine, MAX_AVERAGED, type Phrases, type Telemetry } from '../engine.js';
import type { Database, ReceiptRow } from '../schema/schema.js';
import { isAscii, patternInAnyCase } from '../sql/any-case.js';
import { databaseOn, numberOf, rowsOf } from '../sql/database.js';
import { equalsIfGiven } from '../sql/paging.js';
import { whetherAmong } from '../state/receipts.js';
import { VALUE } from '../telemetry/metric-series.js';
import type { ClickHouse } from './clickhouse.js';
import type { Erasures } from './erasures.js';
import type { Outbox } from './outbox.js';
import { reserveIds, settledId } from './record-ids.js';

/** Keys share rows of `locks`, so that it stays small. */
const LOCK_ROWS = 2 ** 22;
/** After an outage, a read does not wait for the whole backlog. */
const CATCH_UP_MS = 10_000;

const PHRASES: Phrases = {
  isDevice: (device) => equalsIfGiven('device', device),
  isJustBefore: (moments, spanMs) => {
    const list = (key: keyof Moment, type: string) =>
      sql`JSONExtract(${JSON.stringify(moments.map((moment) => moment[key]))}, ${sql.lit(`Array(${type})`)})`;
    const devices = list('device', 'String');
    const own = (key: 'time' | 'id') => sql`transform(device, ${devices}, ${list(key, 'Int64')}, toInt64(0))`;
    return sql`has(${devices}, device) AND (time, id) <= (${own('time')}, ${own('id')}) AND time >= ${own('time')} - ${spanMs}`;
  },
  messageContains: (text) => sql`if(length(message) = lengthUTF8(message) AND ${isAscii(text)},
    positionCaseInsensitive(message, ${text}) > 0, match(message, ${patternInAnyCase(text)}))`,
  matches: (text, pattern) => sql`match(${text}, ${pattern})`,
  latest: (value) => sql`argMax(${value}, (time, id))`,
  isFinite: (value) => sql`isFinite(${value})`,
  quantile: (value, share) => sql`quantileExactInclusive(${sql.lit(share)})(${value})`,
  groups: sql`(SELECT id AS device, arrayJoin(labels) AS name FROM devices)`,
  deviceMeans: (among) => sql`(SELECT name, device, avg(${VALUE}) AS own FROM metrics m
    WHERE ${among} AND abs(${VALUE}) < ${sql.lit(MAX_AVERAGED)} GROUP BY name, device)`,
};

export type Columns = ReadonlyMap<string, readonly { name: string; type: string }[]>;

export interface Services {
  clickhouse: ClickHouse;
  outbox: Outbox;
  erasures: Erasures;
  /** Of each table in PostgreSQL. */
  columns: Columns;
}

export async function columnsIn(db: Database): Promise<Columns> {
  const query = sql`SELECT table_name, json_agg(json_build_object('name', column_name, 'type', data_type) ORDER BY ordinal_position) AS columns
    FROM information_schema.columns WHERE table_schema = current_schema() GROUP BY 1`;
  const rows = await rowsOf<{ table_name: string; columns: { name: string; type: string }[] }>(db, query);
  return new Map(rows.map((row) => [row.table_name, row.columns]));
}

export function engineOn(db: Database, services: Services): Engine {
  const held = new Set<number>();
  const stage = (table: string, rows: readonly object[]): RawBuilder<unknown> => {
    const columns = services.columns.get(table) ?? [];
    const arrays = columns.map(({ name, type }) => {
      const values = (rows as Record<string, unknown>[]).map(({ [name]: value }) =>
        typeof value === 'number' && type.includes('int') ? Math.round(value) : value,
      );
      return sql`CAST(${values} AS ${sql.raw(type)}[])`;
    });
    return sql`unnest(${sql.join(arrays)}) AS staged(${sql.join(columns.map(({ name }) => sql.ref(name)))})`;
  };
  /** In the order of their keys, so that two servers that are given the same ones do not deadlock. */
  const insertReceipts = async <Row extends ReceiptRow>(
    table: string,
    rows: readonly Row[],
    onConflict: RawBuilder<unknown>,
  ): Promise<Row[]> => {
    const query = sql`INSERT INTO ${sql.table(table)} AS old SELECT * FROM ${stage(table, rows)} ORDER BY high ON CONFLICT (high, low) ${onConflict} RETURNING high, low`;
    return whetherAmong(rows, await rowsOf(db, query), true);
  };
  return {
    db,
    telemetry: telemetryOn(db, services),
    stage: async (table, rows) => stage(table, rows),
    async insert(table, rows) {
      if (rows.length > 0) await sql`INSERT INTO ${sql.table(table)} SELECT * FROM ${stage(table, rows)}`.execute(db);
    },
    claim: (table, rows) => insertReceipts(table, rows, sql`DO NOTHING`),
    note: (rows) =>
      insertReceipts(
        'mqtt_receipts',
        rows,
        sql`DO UPDATE SET received_at = excluded.received_at, is_resend = false WHERE NOT (old.is_resend AND old.connected_at > excluded.connected_at)`,
      ),
    async lock(keys) {
      const wanted = [...new Set(keys.map((key) => textHash(key) & (LOCK_ROWS - 1)))].filter((key) => !held.has(key));
      for (const key of wanted) held.add(key);
      // It locks the rows that are there without writing them.
      if (wanted.length > 0)
        await sql`INSERT INTO locks SELECT unnest(CAST(${wanted} AS INTEGER[])) ORDER BY 1 ON CONFLICT (key) DO UPDATE SET key = excluded.key WHERE false`.execute(
          db,
        );
    },
    reserveIds: (count) => reserveIds(db, count),
  };
}

function telemetryOn(db: Database, { clickhouse, outbox, erasures }: Services): Telemetry {
  const shipped = databaseOn(async (text, parameters) => {
    const patience = new AbortController();
    const timeout = sleep(CATCH_UP_MS, undefined, { signal: patience.signal }).catch(() => undefined);
    await Promise.race([outbox.catchUp(), timeout]).finally(() => patience.abort());
    return clickhouse.run(text, parameters, await erasures.filters());
  });
  return {
    db: shipped,
    phrases: PHRASES,
    metrics: async () => sql`metrics`,
    count: (table) => numberOf(shipped, sql`SELECT count(*) FROM ${sql.table(table)}`),
    add: (table, rows) => outbox.add(db, table, rows),
    replaceLogs: (rows) =>
      outbox.add(
        db,
        'logs',
        rows.map((row) => ({ ...row, revision: 1 })),
      ),
    removeDevice: (device) => erasures.noteDevice(db, device),
    removeOlder: (table, time) => erasures.noteAge(db, table, time),
    settledId: () => settledId(db),
  };
}
