import { inBatches } from './paging.js';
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
    const fresh = new Set<string>();
    for (const batch of inBatches([...new Set(ids)])) {
      const insert = this.db.insertInto('receipts').values(batch.map((id) => ({ id, received_at: now })));
      const rows = await insert
        .onConflict((conflict) => conflict.doNothing())
        .returning('id')
        .execute();
      for (const { id } of rows) fresh.add(id);
    }
    return fresh;
  }
}
