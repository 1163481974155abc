import type { Engine } from '../engine.js';
import type { CarriedRow, Database } from '../schema/schema.js';
import { isAmong } from '../sql/paging.js';
import { upsert } from '../sql/upsert.js';

/** What one upload leaves for the next, by key. The state is JSON, and means nothing to the store. */
export class CarriedTable {
  private readonly db: Database;

  constructor(private readonly engine: Engine) {
    this.db = engine.db;
  }

  /** False if it is sure without asking that there is no such row. */
  mayHave(key: string): boolean {
    return this.engine.carriedCache?.().get(key) !== null;
  }

  async get(keys: readonly string[]): Promise<Map<string, CarriedRow>> {
    const cache = this.engine.carriedCache?.();
    const [rows, missing] = [new Map<string, CarriedRow>(), [] as string[]];
    for (const key of keys) {
      const row = cache?.get(key);
      if (row) rows.set(key, row);
      else if (row === undefined) missing.push(key);
    }
    if (missing.length > 0)
      for (const row of await this.db.selectFrom('carried').selectAll().where(isAmong('key', missing)).execute())
        rows.set(row.key, row);
    return rows;
  }

  /** Null removes a row. */
  async save(changes: ReadonlyMap<string, CarriedRow | null>): Promise<void> {
    if (changes.size === 0) return;
    if (this.engine.carriedCache) return this.engine.carriedCache().save(changes);
    const gone = [...changes].flatMap(([key, row]) => (row ? [] : [key]));
    if (gone.length > 0) await this.db.deleteFrom('carried').where(isAmong('key', gone)).execute();
    await upsert(
      this.engine,
      'carried',
      ['key'],
      [...changes.values()].filter((row) => row !== null),
    );
  }

  /** The keys of the rows that are due, the oldest first, and of those that expire too late: the clock ran ahead then. */
  async due(now: number, aheadOf: number, limit: number): Promise<string[]> {
    const query = this.db
      .selectFrom('carried')
      .select('key')
      .where('due_at', 'is not', null)
      .where((eb) => eb('due_at', '<=', now).or('expires_at', '>', aheadOf));
    return (await query.orderBy('due_at').limit(limit).execute()).map(({ key }) => key);
  }

  /** Removes the rows that wait for nothing and have expired, and returns their keys. */
  async removeExpired(now: number, limit: number): Promise<string[]> {
    const query = this.db.selectFrom('carried').select('key').where('due_at', 'is', null);
    return this.remove(await query.where('expires_at', '<', now).limit(limit).execute());
  }

  async removeDevice(device: string): Promise<void> {
    await this.remove(await this.db.selectFrom('carried').select('key').where('device', '=', device).execute());
  }

  private async remove(rows: readonly { key: string }[]): Promise<string[]> {
    await this.save(new Map(rows.map(({ key }) => [key, null])));
    return rows.map(({ key }) => key);
  }
}
