import { type SqlBool, sql } from 'kysely';
import { textHash } from '../../model/text-hash.js';
import { type Phrases, TELEMETRY_TABLES, type Telemetry } from '../engine.js';
import type { Database, RecordRow } from '../schema.js';
import type { Writer } from './writer.js';

const PHRASES: Phrases = {
  isDevice: (device) =>
    device === undefined
      ? sql`true`
      : sql<SqlBool>`device_hash = CAST(${textHash(device)} AS INTEGER) AND device = ${device}`,
  messageContains: (text) => sql`contains(lower(message), lower(${text}))`,
  matches: (text, pattern) => sql`regexp_matches(${text}, ${pattern})`,
  latest: (value) => sql`arg_max(${value}, (time, id))`,
  isFinite: (value) => sql`isfinite(${value})`,
  quantile: (value, share) => sql`quantile_cont(${value}, ${sql.lit(share)})`,
  groups: sql`(SELECT device, name FROM device_labels WHERE kind = 'group')`,
};

/** Neighbours are mostly of one device. */
function deviceHasher(): (row: RecordRow) => number {
  let [last, hash] = ['', textHash('')];
  return ({ device }) => {
    if (device !== last) [last, hash] = [device, textHash(device)];
    return hash;
  };
}

export function telemetryOn(db: Database, writer: () => Writer): Telemetry {
  return {
    db,
    phrases: PHRASES,
    add: (table, rows) => writer().append(table, rows, { device_hash: deviceHasher() }),
    async replaceLogs(rows) {
      const given = await writer().stage('logs', rows);
      await sql`UPDATE logs SET level = v.level, module = v.module, message = v.message, compact = NULL FROM ${given} v
        WHERE logs.id = v.id AND logs.id BETWEEN ${rows[0]?.id} AND ${rows.at(-1)?.id}`.execute(db);
    },
    async removeDevice(device) {
      for (const table of TELEMETRY_TABLES) await db.deleteFrom(table).where(PHRASES.isDevice(device)).execute();
    },
    async removeOlder(table, time) {
      await db.deleteFrom(table).where('received_at', '<', time).execute();
    },
    settledId: async () => Number.MAX_SAFE_INTEGER,
  };
}
