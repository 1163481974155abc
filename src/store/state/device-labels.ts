import { type RawBuilder, type SqlBool, sql } from 'kysely';
import type { Engine } from '../engine.js';
import type { Database, DeviceLabelRow } from '../schema/schema.js';
import { isAmong } from '../sql/paging.js';

export function hasLabel(column: string, kind: DeviceLabelRow['kind'], name: string | undefined): RawBuilder<SqlBool> {
  if (name === undefined) return sql`true`;
  return sql`${sql.ref(column)} IN (SELECT device FROM device_labels WHERE kind = ${kind} AND name = ${name})`;
}

/** Tags and groups. */
export class DeviceLabelTable {
  private readonly db: Database;

  constructor(private readonly engine: Engine) {
    this.db = engine.db;
  }

  async of(devices: readonly string[]): Promise<DeviceLabelRow[]> {
    if (devices.length === 0) return [];
    return this.db.selectFrom('device_labels').selectAll().where(isAmong('device', devices)).orderBy('name').execute();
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
    if (names.size === 0) return;
    await this.db
      .deleteFrom('device_labels')
      .where('kind', '=', kind)
      .where(isAmong('device', [...names.keys()]))
      .execute();
    await this.engine.insert(
      'device_labels',
      [...names].flatMap(([device, own]) => [...new Set(own)].map((name) => ({ device, kind, name }))),
    );
  }
}
