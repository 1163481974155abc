import { type RawBuilder, type SqlBool, sql } from 'kysely';
import { inBatches } from './paging.js';
import type { Database, DeviceLabelRow } from './schema.js';

export function hasLabel(column: string, kind: DeviceLabelRow['kind'], name: string | undefined): RawBuilder<SqlBool> {
  if (name === undefined) return sql`true`;
  return sql`${sql.ref(column)} IN (SELECT device FROM device_labels WHERE kind = ${kind} AND name = ${name})`;
}

/** Tags and groups. */
export class DeviceLabelTable {
  constructor(private readonly db: Database) {}

  async of(devices: readonly string[]): Promise<DeviceLabelRow[]> {
    if (devices.length === 0) return [];
    return this.db.selectFrom('device_labels').selectAll().where('device', 'in', devices).orderBy('name').execute();
  }

  async groupSizes(): Promise<Map<string, number>> {
    const query = this.db.selectFrom('device_labels').select(['name', (eb) => eb.fn.countAll<number>().as('count')]);
    const rows = await query.where('kind', '=', 'group').groupBy('name').orderBy('name').execute();
    return new Map(rows.map(({ name, count }) => [name, count]));
  }

  async renameGroup(from: string, name: string): Promise<void> {
    await this.db
      .updateTable('device_labels')
      .set({ name })
      .where('kind', '=', 'group')
      .where('name', '=', from)
      .execute();
  }

  async leaveGroup(name: string): Promise<void> {
    await this.db.deleteFrom('device_labels').where('kind', '=', 'group').where('name', '=', name).execute();
  }

  async replace(kind: DeviceLabelRow['kind'], names: ReadonlyMap<string, readonly string[]>): Promise<void> {
    for (const batch of inBatches([...names.keys()]))
      await this.db.deleteFrom('device_labels').where('kind', '=', kind).where('device', 'in', batch).execute();
    const rows = [...names].flatMap(([device, own]) => [...new Set(own)].map((name) => ({ device, kind, name })));
    for (const batch of inBatches(rows)) await this.db.insertInto('device_labels').values(batch).execute();
  }
}
