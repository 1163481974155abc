import type { RawBuilder } from 'kysely';
import type { Database } from './schema.js';

/** Runs raw SQL, whose row type the caller states. */
export async function rowsOf<Row>(db: Database, query: RawBuilder<unknown>): Promise<Row[]> {
  return (await query.execute(db)).rows as Row[];
}
