import { sql } from 'kysely';
import type { Database, DumpPieceRow } from '../schema/schema.js';

export type DumpKey = Pick<DumpPieceRow, 'device' | 'dump'>;

export class DumpPieceTable {
  constructor(private readonly db: Database) {}

  async add(row: DumpPieceRow): Promise<void> {
    await this.db
      .insertInto('dump_pieces')
      .values(row)
      .onConflict((conflict) => conflict.doNothing())
      .execute();
  }

  /** The pieces that are there, without their bytes. */
  outline({ device, dump }: DumpKey): Promise<(Pick<DumpPieceRow, 'ordinal' | 'is_last'> & { bytes: number })[]> {
    const query = this.db
      .selectFrom('dump_pieces')
      .select(['ordinal', 'is_last', sql<number>`octet_length(payload)`.as('bytes')]);
    return query.where('device', '=', device).where('dump', '=', dump).execute();
  }

  /** Removes the pieces of a dump, and returns them. */
  take({ device, dump }: DumpKey): Promise<DumpPieceRow[]> {
    return this.db
      .deleteFrom('dump_pieces')
      .where('device', '=', device)
      .where('dump', '=', dump)
      .returningAll()
      .execute();
  }

  /** A device's dumps other than the newest so many. */
  surplus(device: string, count: number): Promise<DumpKey[]> {
    const query = this.db.selectFrom('dump_pieces').select(['device', 'dump']).where('device', '=', device);
    return query.groupBy(['device', 'dump']).orderBy(sql`max(received_at)`, 'desc').offset(count).execute();
  }

  /** Dumps that have had no piece since a time. */
  stale(since: number, limit: number): Promise<DumpKey[]> {
    const query = this.db.selectFrom('dump_pieces').select(['device', 'dump']).groupBy(['device', 'dump']);
    return query.having(sql<boolean>`max(received_at) < ${since}`).limit(limit).execute();
  }
}
