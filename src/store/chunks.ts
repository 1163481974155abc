import { sql } from 'kysely';
import { eachOf, inBatches } from './paging.js';
import type { ChunkRow, Database } from './schema.js';

export interface StaleMessage extends Pick<ChunkRow, 'message' | 'sender' | 'crc'> {
  bytes: number;
}

export class ChunkTable {
  constructor(private readonly db: Database) {}

  async add(rows: readonly ChunkRow[]): Promise<void> {
    const distinct = new Map(rows.map((row) => [`${row.start}/${row.size}/${row.message}`, row]));
    for (const batch of inBatches([...distinct.values()])) {
      await this.db
        .insertInto('chunks')
        .values(batch)
        .onConflict((conflict) =>
          conflict.columns(['message', 'start', 'size']).doUpdateSet((eb) => ({
            payload: eb.ref('excluded.payload'),
            is_last: eb.ref('excluded.is_last'),
            received_at: eb.ref('excluded.received_at'),
          })),
        )
        .execute();
    }
  }

  /** The chunks of those of the messages that have their last one and enough bytes. Others are not worth loading. */
  async ofPromising(messages: readonly string[]): Promise<ChunkRow[]> {
    if (messages.length === 0) return [];
    const promising = this.db
      .selectFrom('chunks')
      .select('message')
      .where('message', 'in', messages)
      .groupBy('message')
      .having(sql<boolean>`bool_or(is_last) AND sum(size) >= max(start + size)`);
    return this.db.selectFrom('chunks').selectAll().where('message', 'in', promising).execute();
  }

  /** Messages that have had no chunk since a time. */
  stale(since: number, limit: number): Promise<StaleMessage[]> {
    const query = this.db.selectFrom('chunks').select(['message', 'sender', 'crc', sql<number>`sum(size)`.as('bytes')]);
    return query
      .groupBy(['message', 'sender', 'crc'])
      .having(sql<boolean>`max(received_at) < ${since}`)
      .limit(limit)
      .execute();
  }

  async remove(messages: readonly string[]): Promise<void> {
    if (messages.length === 0) return;
    await sql`DELETE FROM chunks WHERE message IN (SELECT ${eachOf(messages)})`.execute(this.db);
  }
}
