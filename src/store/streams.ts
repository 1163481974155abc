import { sql } from 'kysely';
import type { Database, HeldUploadRow, StreamRow } from './schema.js';

/** Bytes that have been acknowledged but cannot be records yet: the tails of streams, and uploads that lack a file. */
export class StreamTable {
  constructor(private readonly db: Database) {}

  all(): Promise<StreamRow[]> {
    return this.db.selectFrom('streams').selectAll().execute();
  }

  async save(row: StreamRow): Promise<void> {
    const { device: _device, id: _id, ...changes } = row;
    const insert = this.db.insertInto('streams').values(row);
    await insert.onConflict((conflict) => conflict.columns(['device', 'id']).doUpdateSet(changes)).execute();
  }

  async remove(device: string, id: string): Promise<void> {
    await this.db.deleteFrom('streams').where('device', '=', device).where('id', '=', id).execute();
  }

  async hold(row: HeldUploadRow): Promise<void> {
    await this.db.insertInto('held_uploads').values(row).execute();
  }

  /** Oldest first. */
  held(idAbove: number, limit: number): Promise<Omit<HeldUploadRow, 'bytes'>[]> {
    const query = this.db
      .selectFrom('held_uploads')
      .select(['id', 'device', 'needs', 'size', 'details', 'captured_at']);
    return query.where('id', '>', idAbove).orderBy('id').limit(limit).execute();
  }

  async bytesOfHeld(id: number): Promise<Uint8Array | undefined> {
    return (await this.db.selectFrom('held_uploads').select('bytes').where('id', '=', id).executeTakeFirst())?.bytes;
  }

  async release(id: number): Promise<void> {
    await this.db.deleteFrom('held_uploads').where('id', '=', id).execute();
  }

  async heldByDevice(devices: readonly string[]): Promise<Map<string, { needs: string; bytes: number }>> {
    if (devices.length === 0) return new Map();
    const query = this.db
      .selectFrom('held_uploads')
      .select(['device', sql<string>`min(needs)`.as('needs'), sql<number>`sum(size)`.as('bytes')]);
    const rows = await query.where('device', 'in', devices).groupBy('device').execute();
    return new Map(rows.map(({ device, ...held }) => [device, held]));
  }
}
