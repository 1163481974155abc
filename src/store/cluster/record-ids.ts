import { sql } from 'kysely';
import type { Database } from '../schema/schema.js';
import { numberOf, rowsOf } from '../sql/database.js';

/** The step of the sequence `record_ids`. */
const BLOCK = 1024;

/** Until it ends, the transaction holds an advisory lock whose number is no higher than any of its ids. */
export async function reserveIds(db: Database, count: number): Promise<(index: number) => number> {
  await sql`SELECT pg_advisory_xact_lock_shared(last_value + ${BLOCK}) FROM record_ids`.execute(db);
  const blocks = await rowsOf<{ first: number }>(
    db,
    sql`SELECT nextval('record_ids') AS first FROM generate_series(1, CAST(${Math.ceil(count / BLOCK)} AS INTEGER)) ORDER BY 1`,
  );
  return (index) => (blocks[Math.floor(index / BLOCK)]?.first ?? 0) + (index % BLOCK);
}

/** Every id below it has been committed, or never will be. */
export async function settledId(db: Database): Promise<number> {
  const unused = await numberOf(db, sql`SELECT last_value + ${BLOCK} FROM record_ids`);
  return numberOf(
    db,
    sql`SELECT least(${unused}, min(CAST(classid AS BIGINT) << 32 | CAST(objid AS BIGINT))) FROM pg_locks
      WHERE locktype = 'advisory' AND objsubid = 1 AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`,
  );
}
