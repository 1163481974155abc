import { sql } from 'kysely';
import { inBatches } from './paging.js';
import type { BootRow, Database } from './schema.js';

export class BootTable {
  constructor(private readonly db: Database) {}

  /** Oldest first; it may include a device's boot under another of the ids. */
  async get(devices: readonly string[], bootIds: readonly number[]): Promise<BootRow[]> {
    if (devices.length === 0) return [];
    const query = this.db
      .selectFrom('boots')
      .selectAll()
      .where('device', 'in', [...new Set(devices)]);
    return query
      .where('boot_id', 'in', [...new Set(bootIds)])
      .orderBy('boot')
      .execute();
  }

  async save(rows: readonly BootRow[]): Promise<void> {
    for (const batch of inBatches(rows)) {
      await this.db
        .insertInto('boots')
        .values(batch)
        .onConflict((conflict) =>
          conflict.columns(['device', 'boot']).doUpdateSet((eb) => ({
            started_at: eb.ref('excluded.started_at'),
            messages: eb.ref('excluded.messages'),
            top_sequence: eb.ref('excluded.top_sequence'),
          })),
        )
        .execute();
    }
  }

  async missingByDevice(devices: readonly string[]): Promise<Map<string, number>> {
    if (devices.length === 0) return new Map();
    const missing = sql<number>`sum(greatest(top_sequence + 1 - messages, 0))`.as('missing');
    const rows = await this.db
      .selectFrom('boots')
      .select(['device', missing])
      .where('device', 'in', devices)
      .groupBy('device')
      .execute();
    return new Map(rows.map((row) => [row.device, row.missing]));
  }
}
