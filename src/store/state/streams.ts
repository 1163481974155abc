import { sql } from 'kysely';
import type { Database, HeldUploadRow, SenderRow, StreamRow } from '../schema/schema.js';
import { isAmong } from '../sql/paging.js';

export const streamKey = (device: string, id: string): string => `${device}\n${id}`;

/** Bytes that have been acknowledged but cannot be records yet: the tails of streams, and uploads that lack a file. */
export class StreamTable {
  /** `keys` has those of all the streams, and perhaps more. */
  constructor(
    private readonly db: Database,
    private readonly keys?: Set<string>,
  ) {}

  mayHave(device: string, id: string): boolean {
    return this.keys?.has(streamKey(device, id)) ?? true;
  }

  async get(device: string, id: string): Promise<StreamRow | undefined> {
    if (!this.mayHave(device, id)) return undefined;
    return this.db
      .selectFrom('streams')
      .selectAll()
      .where('device', '=', device)
      .where('id', '=', id)
      .executeTakeFirst();
  }

  /** Those that have held bytes back since the first time, and all that have been silent since the second. */
  silent(quietSince: number, closedSince: number, limit: number): Promise<StreamRow[]> {
    const isDue = sql<boolean>`updated_at <= ${closedSince} OR (updated_at <= ${quietSince} AND NOT is_quiet AND octet_length(pending) > 0)`;
    return this.db.selectFrom('streams').selectAll().where(isDue).limit(limit).execute();
  }

  async save(row: StreamRow): Promise<void> {
    const { device, id, ...changes } = row;
    this.keys?.add(streamKey(device, id));
    const insert = this.db.insertInto('streams').values(row);
    await insert.onConflict((conflict) => conflict.columns(['device', 'id']).doUpdateSet(changes)).execute();
  }

  async remove(device: string, id: string): Promise<void> {
    await this.db.deleteFrom('streams').where('device', '=', device).where('id', '=', id).execute();
  }

  /** Call it once the removal is committed, and before the stream is used again. */
  forget(device: string, id: string): void {
    this.keys?.delete(streamKey(device, id));
  }

  sender(id: string): Promise<SenderRow | undefined> {
    return this.db.selectFrom('senders').selectAll().where('id', '=', id).executeTakeFirst();
  }

  async saveSender({ id, ...changes }: SenderRow): Promise<void> {
    await this.db
      .insertInto('senders')
      .values({ id, ...changes })
      .onConflict((conflict) => conflict.column('id').doUpdateSet(changes))
      .execute();
  }

  async removeSenders(heardBefore: number): Promise<void> {
    await this.db.deleteFrom('senders').where('heard_at', '<', heardBefore).execute();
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

  /** False if it was gone already. */
  async release(id: number): Promise<boolean> {
    return (await this.db.deleteFrom('held_uploads').where('id', '=', id).returning('id').execute()).length > 0;
  }

  async heldByDevice(devices: readonly string[]): Promise<Map<string, { needs: string; bytes: number }>> {
    if (devices.length === 0) return new Map();
    const query = this.db
      .selectFrom('held_uploads')
      .select(['device', sql<string>`min(needs)`.as('needs'), sql<number>`sum(size)`.as('bytes')]);
    const rows = await query.where(isAmong('device', devices)).groupBy('device').execute();
    return new Map(rows.map(({ device, ...held }) => [device, held]));
  }
}
