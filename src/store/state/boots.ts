import { sql } from 'kysely';
import type { Engine } from '../engine.js';
import type { BootRow, Database } from '../schema/schema.js';
import { isAmong } from '../sql/paging.js';
import { upsert } from '../sql/upsert.js';

export class BootTable {
  private readonly db: Database;

  constructor(private readonly engine: Engine) {
    this.db = engine.db;
  }

  /** Oldest first; it may include a device's boot under another of the ids. */
  async get(devices: readonly string[], bootIds: readonly number[]): Promise<BootRow[]> {
    if (devices.length === 0) return [];
    const query = this.db
      .selectFrom('boots')
      .selectAll()
      .where(isAmong('device', [...new Set(devices)]));
    return query
      .where(sql<boolean>`boot_id IN (SELECT unnest(CAST(${[...new Set(bootIds)]} AS BIGINT[])))`)
      .orderBy('boot')
      .execute();
  }

  save(rows: readonly BootRow[]): Promise<void> {
    return upsert(this.engine, 'boots', ['device', 'boot'], rows);
  }

  async missingByDevice(devices: readonly string[]): Promise<Map<string, number>> {
    if (devices.length === 0) return new Map();
    const missing = sql<number>`sum(greatest(top_sequence + 1 - messages, 0))`.as('missing');
    const rows = await this.db
      .selectFrom('boots')
      .select(['device', missing])
      .where(isAmong('device', devices))
      .groupBy('device')
      .execute();
    return new Map(rows.map((row) => [row.device, row.missing]));
  }
}
