import { sql } from 'kysely';
import type { Engine } from '../engine.js';
import type { ChunkRow, Database } from '../schema/schema.js';
import { rowsOf } from '../sql/database.js';
import { isAmong } from '../sql/paging.js';
import { upsert } from '../sql/upsert.js';

export interface StaleMessage extends Pick<ChunkRow, 'message' | 'sender' | 'crc'> {
  bytes: number;
}

export class ChunkTable {
  private readonly db: Database;

  constructor(private readonly engine: Engine) {
    this.db = engine.db;
  }

  async add(rows: readonly ChunkRow[]): Promise<void> {
    const distinct = new Map(rows.map((row) => [`${row.start}/${row.size}/${row.message}`, row]));
    await upsert(this.engine, 'chunks', ['message', 'start', 'size'], [...distinct.values()]);
  }

  /** The chunks of those of the messages that have their last one and enough bytes. Others are not worth loading. */
  async ofPromising(messages: readonly string[]): Promise<ChunkRow[]> {
    if (messages.length === 0) return [];
    const promising = this.db
      .selectFrom('chunks')
      .select('message')
      .where(isAmong('message', messages))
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

  /** The oldest messages of those of the senders that have more than so many, or so many bytes. */
  surplus(senders: readonly string[], maxCount: number, maxBytes: number): Promise<StaleMessage[]> {
    return rowsOf(
      this.db,
      sql`SELECT message, sender, crc, bytes FROM (
        SELECT message, sender, crc, sum(size) AS bytes, row_number() OVER newest AS place, sum(sum(size)) OVER newest AS total
        FROM chunks WHERE ${isAmong('sender', senders)} GROUP BY 1, 2, 3
        WINDOW newest AS (PARTITION BY sender ORDER BY max(received_at) DESC, message)) ranked
      WHERE place > ${maxCount} OR total > ${maxBytes}`,
    );
  }

  async remove(messages: readonly string[]): Promise<void> {
    if (messages.length === 0) return;
    await this.db.deleteFrom('chunks').where(isAmong('message', messages)).execute();
  }
}
