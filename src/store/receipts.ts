import { sql } from 'kysely';
import { eachOf } from './paging.js';
import type { Database } from './schema.js';

export class ReceiptTable {
  constructor(private readonly db: Database) {}

  async has(id: string, since = 0): Promise<boolean> {
    const query = this.db.selectFrom('receipts').select('id').where('id', '=', id).where('received_at', '>=', since);
    return (await query.executeTakeFirst()) !== undefined;
  }

  async renew(id: string, now: number): Promise<void> {
    const insert = this.db.insertInto('receipts').values({ id, received_at: now });
    await insert.onConflict((conflict) => conflict.column('id').doUpdateSet({ received_at: now })).execute();
  }

  /** Records the ids, and returns those that are new. */
  async claim(ids: readonly string[], now: number): Promise<Set<string>> {
    if (ids.length === 0) return new Set();
    const { rows } = await sql<{ id: string }>`
      INSERT INTO receipts SELECT ${eachOf([...new Set(ids)])}, ${now}
      ON CONFLICT DO NOTHING RETURNING id`.execute(this.db);
    return new Set(rows.map(({ id }) => id));
  }
}
