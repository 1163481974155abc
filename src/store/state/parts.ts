import { sql } from 'kysely';
import type { Engine } from '../engine.js';
import type { Database, PartRow } from '../schema/schema.js';
import { rowsOf } from '../sql/database.js';
import { isAmong } from '../sql/paging.js';

export interface Surplus {
  whole: string;
  bytes: number;
}

/** The parts of what is not whole yet: of a message, of a dump, or of a stream's long record. */
export class PartTable {
  private readonly db: Database;

  constructor(private readonly engine: Engine) {
    this.db = engine.db;
  }

  /** A part that comes again counts as the newer. */
  async add(rows: readonly PartRow[]): Promise<void> {
    if (rows.length === 0) return;
    const distinct = new Map(rows.map((row) => [`${row.start}/${row.size}/${row.whole}`, row]));
    await sql`INSERT INTO parts SELECT * FROM ${await this.engine.stage('parts', [...distinct.values()])}
      ON CONFLICT (whole, start, size) DO UPDATE SET received_at = excluded.received_at`.execute(this.db);
  }

  /** Those of the wholes that have their last part and enough before it. Others are not worth loading. */
  async promising(wholes: readonly string[]): Promise<string[]> {
    if (wholes.length === 0) return [];
    const query = this.db.selectFrom('parts').select('whole').where(isAmong('whole', wholes)).groupBy('whole');
    const rows = await query.having(sql<boolean>`sum(size) >= min(start + size) FILTER (WHERE is_last)`).execute();
    return rows.map(({ whole }) => whole);
  }

  /** By whole, each in order. */
  async of(wholes: readonly string[]): Promise<Map<string, PartRow[]>> {
    const parts = new Map<string, PartRow[]>();
    if (wholes.length === 0) return parts;
    const query = this.db.selectFrom('parts').selectAll().where(isAmong('whole', wholes));
    for (const row of await query.orderBy('start').execute())
      if (!parts.get(row.whole)?.push(row)) parts.set(row.whole, [row]);
    return parts;
  }

  /** Wholes that have had no part since a time. */
  async stale(kind: string, since: number, limit: number): Promise<string[]> {
    const query = this.db.selectFrom('parts').select('whole').where('kind', '=', kind).groupBy('whole');
    const rows = await query.having(sql<boolean>`max(received_at) < ${since}`).limit(limit).execute();
    return rows.map(({ whole }) => whole);
  }

  /** The oldest wholes of those of the devices that have more than so many, or so many bytes. */
  surplus(kind: string, devices: readonly string[], maxCount: number, maxBytes: number): Promise<Surplus[]> {
    return rowsOf(
      this.db,
      sql`SELECT whole, bytes FROM (
        SELECT whole, sum(octet_length(bytes)) AS bytes, row_number() OVER newest AS place, sum(sum(octet_length(bytes))) OVER newest AS total
        FROM parts WHERE kind = ${kind} AND ${isAmong('device', devices)} GROUP BY whole, device
        WINDOW newest AS (PARTITION BY device ORDER BY max(received_at) DESC, whole)) ranked
      WHERE place > ${maxCount} OR total > ${maxBytes}`,
    );
  }

  async remove(wholes: readonly string[]): Promise<void> {
    if (wholes.length > 0) await this.db.deleteFrom('parts').where(isAmong('whole', wholes)).execute();
  }
}
