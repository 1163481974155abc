import { inBatches } from './paging.js';
import type { Database } from './schema.js';

export class ReceiptTable {
  constructor(private readonly db: Database) {}

  async has(id: string): Promise<boolean> {
    return (await this.db.selectFrom('receipts').select('id').where('id', '=', id).executeTakeFirst()) !== undefined;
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
