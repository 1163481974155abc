import { sql } from 'kysely';
import type { Database, HeldUploadRow } from '../schema/schema.js';
import { isAmong } from '../sql/paging.js';

/** Uploads that have been acknowledged, but cannot be decoded without a file from the firmware's build. */
export class HeldUploadTable {
  constructor(private readonly db: Database) {}

  async add(row: HeldUploadRow): Promise<void> {
    await this.db.insertInto('held_uploads').values(row).execute();
  }

  /** Oldest first. */
  list(idAbove: number, limit: number): Promise<Omit<HeldUploadRow, 'bytes'>[]> {
    const query = this.db
      .selectFrom('held_uploads')
      .select(['id', 'device', 'needs', 'size', 'details', 'captured_at']);
    return query.where('id', '>', idAbove).orderBy('id').limit(limit).execute();
  }

  async bytesOf(id: number): Promise<Uint8Array | undefined> {
    return (await this.db.selectFrom('held_uploads').select('bytes').where('id', '=', id).executeTakeFirst())?.bytes;
  }

  /** False if it was gone already. */
  async release(id: number): Promise<boolean> {
    return (await this.db.deleteFrom('held_uploads').where('id', '=', id).returning('id').execute()).length > 0;
  }

  async byDevice(devices: readonly string[]): Promise<Map<string, { needs: string; bytes: number }>> {
    if (devices.length === 0) return new Map();
    const query = this.db
      .selectFrom('held_uploads')
      .select(['device', sql<string>`min(needs)`.as('needs'), sql<number>`sum(size)`.as('bytes')]);
    const rows = await query.where(isAmong('device', devices)).groupBy('device').execute();
    return new Map(rows.map(({ device, ...held }) => [device, held]));
  }
}
