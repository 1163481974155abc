import { gunzipSync } from 'node:zlib';
import { sql } from 'kysely';
import { rowsOf } from '../../sql/database.js';
import type { Step } from '../migrations.js';
import type { RECORD_TABLES } from './record-tables.js';

const ENTRIES_AT_ONCE = 50;

type Entry = { kind: (typeof RECORD_TABLES.clickhouse)[number]; payload: Buffer };

/** Ships a cluster's outbox, so that the steps after this one find every record in ClickHouse. */
export const WAITING_TELEMETRY: Step = {
  async convert(db, shards) {
    const take = sql`DELETE FROM outbox WHERE id IN (SELECT id FROM outbox ORDER BY id LIMIT ${ENTRIES_AT_ONCE}) RETURNING kind, payload`;
    while (shards) {
      const entries = await rowsOf<Entry>(db, take);
      if (entries.length === 0) return;
      for (const table of new Set(entries.map(({ kind }) => kind)))
        await shards.insert(
          table,
          entries.flatMap(({ kind, payload }) => (kind === table ? [gunzipSync(payload)] : [])),
        );
    }
  },
};
