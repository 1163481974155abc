import { type RawBuilder, type SqlBool, sql } from 'kysely';
import { textHash } from '../../model/text-hash.js';
import type { Moment } from '../engine.js';
import { type Phrases, TELEMETRY_TABLES, type Telemetry, type TelemetryTable } from '../engine.js';
import type { Database, MetricRow } from '../schema/schema.js';
import { containsInAnyCase, isAscii } from '../sql/any-case.js';
import { numberOf } from '../sql/database.js';
import { type Columns, columnsOf } from './columns.js';
import { COUNT_OF_POINTS, deviceMeans, metricsIn } from './metric-sources.js';
import { skeletonOf } from './skeleton.js';
import type { Writer } from './writer.js';

const PHRASES: Phrases = {
  isDevice: (device) =>
    device === undefined
      ? sql`true`
      : sql<SqlBool>`device_hash = CAST(${textHash(device)} AS INTEGER) AND device = ${device}`,
  isJustBefore: (moments, spanMs) => {
    const list = (of: (moment: Moment) => unknown, type: string) =>
      sql`unnest(CAST(${moments.map((moment) => String(of(moment)))} AS ${sql.raw(type)}[]))`;
    return sql`EXISTS (FROM (SELECT ${list(({ device }) => textHash(device), 'INTEGER')} AS owner_hash,
        ${list(({ device }) => device, 'VARCHAR')} AS owner, ${list(({ time }) => time, 'BIGINT')} AS until, ${list(({ id }) => id, 'BIGINT')} AS last_id)
      WHERE owner_hash = device_hash AND owner = device AND time <= until AND time >= until - ${spanMs} AND (time < until OR id <= last_id))`;
  },
  messageContains: (text) => {
    // Lowering takes longer than searching, and figures need none.
    const whole = /^[ -@[-`{-~]*$/.test(text)
      ? sql`contains(message, ${text})`
      : isAscii(text)
        ? sql`contains(lower(message), lower(${text}))`
        : containsInAnyCase('message', text);
    return sql`contains(skeleton, ${skeletonOf(text)}) AND ${whole}`;
  },
  matches: (text, pattern) => sql`regexp_matches(${text}, ${pattern})`,
  latest: (value) => sql`arg_max(${value}, (time, id))`,
  isFinite: (value) => sql`isfinite(${value})`,
  quantile: (value, share) => sql`quantile_cont(${value}, ${sql.lit(share)})`,
  groups: sql`(SELECT device, name FROM device_labels WHERE kind = 'group')`,
  deviceMeans,
};

const TABLES: Record<TelemetryTable, string[]> = {
  logs: ['logs'],
  metrics: ['metric_points', 'metric_sets'],
  traces: ['traces'],
};

function withHashes(rows: Columns): Columns {
  // Neighbours are mostly of one device.
  let [last, hash]: [unknown, number] = ['', textHash('')];
  rows.values.device_hash = (rows.values.device ?? []).map((device) => {
    if (device !== last) [last, hash] = [device, textHash(String(device))];
    return hash;
  });
  return rows;
}

function withSkeletons(rows: Columns): Columns {
  rows.values.skeleton = (rows.values.message ?? []).map((message) => skeletonOf(String(message)));
  return rows;
}

async function addMetrics(writer: Writer, rows: readonly MetricRow[]): Promise<void> {
  const { sets, alone, newSlots } = (await writer.metricPacker()).pack(rows);
  await writer.append('metric_slots', columnsOf(newSlots));
  await writer.append('metric_sets', withHashes(sets));
  await writer.append('metric_points', withHashes(columnsOf(alone)));
}

export function telemetryOn(db: Database, writer: () => Writer): Telemetry {
  const remove = async (kind: TelemetryTable, condition: RawBuilder<SqlBool>): Promise<void> => {
    for (const table of TABLES[kind]) await sql`DELETE FROM ${sql.table(table)} WHERE ${condition}`.execute(db);
  };
  return {
    db,
    phrases: PHRASES,
    metrics: (wanted) => metricsIn(db, wanted),
    count: (kind) => numberOf(db, kind === 'metrics' ? COUNT_OF_POINTS : sql`SELECT count(*) FROM ${sql.table(kind)}`),
    async add(kind, rows) {
      if (rows.length === 0) return;
      if (kind === 'metrics') await addMetrics(writer(), rows as readonly MetricRow[]);
      else if (kind === 'logs') await writer().append(kind, withSkeletons(withHashes(columnsOf(rows))));
      else await writer().append(kind, withHashes(columnsOf(rows)));
    },
    async replaceLogs(rows) {
      const given = await writer().stage('logs', withSkeletons(columnsOf(rows)));
      await sql`UPDATE logs SET level = v.level, module = v.module, message = v.message, skeleton = v.skeleton,
        uptime_ms = v.uptime_ms, crash_part = v.crash_part, extra = v.extra, compact = NULL FROM ${given} v WHERE logs.id = v.id AND logs.id BETWEEN ${rows[0]?.id} AND ${rows.at(-1)?.id}`.execute(
        db,
      );
    },
    async removeDevice(device) {
      for (const kind of TELEMETRY_TABLES) await remove(kind, PHRASES.isDevice(device));
    },
    removeOlder: (kind, time) => remove(kind, sql`received_at < ${time}`),
    settledId: async () => Number.MAX_SAFE_INTEGER,
  };
}
