import { setTimeout as sleep } from 'node:timers/promises';
import { sql } from 'kysely';
import { FieldtraceError } from '../../../model/errors.js';
import type { Shards } from '../migrations.js';
import type { Database } from '../schema.js';

const POLL_MS = 100;
const UNFINISHED =
  'SELECT latest_fail_reason AS problem FROM system.mutations WHERE database = currentDatabase() AND NOT is_done';

/** Changes the rows of a table in ClickHouse. That may take longer than a request may, or a transaction may idle. */
export async function mutate(db: Database, clickhouse: Shards, table: string, change: string): Promise<void> {
  await clickhouse.onEachServer(
    `ALTER TABLE ${table}$LOCAL ${change} SETTINGS mutations_sync = 0, allow_nondeterministic_mutations = 1`,
  );
  for (;;) {
    const rows = (
      await Promise.all(clickhouse.shards.map(({ rowsOf }) => rowsOf<{ problem: string }>(UNFINISHED)))
    ).flat();
    if (rows.length === 0) return;
    const problem = rows.find((row) => row.problem !== '')?.problem;
    if (problem) throw new FieldtraceError('store', `ClickHouse cannot migrate ${table} (${problem}).`);
    await sql`SELECT 1`.execute(db);
    await sleep(POLL_MS);
  }
}
