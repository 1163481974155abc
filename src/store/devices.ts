import { type RawBuilder, type SqlBool, sql } from 'kysely';
import { hasLabel } from './device-labels.js';
import { eachOf, equalsIfGiven, inBatches, isBefore, type Paging } from './paging.js';
import type { Database, DeviceRow } from './schema.js';

const DEVICE_DATA = [
  'logs',
  'metrics',
  'traces',
  'events',
  'crashes',
  'boots',
  'dump_pieces',
  'streams',
  'held_uploads',
  'device_labels',
  'update_offers',
] as const;

export interface DeviceFilter {
  device?: string;
  /** A piece of the id, in any case. */
  search?: string;
  hardwareVersion?: string;
  softwareType?: string;
  version?: string;
  tag?: string;
  group?: string;
  /** `NAME=VALUE` of a string metric, as it last was. */
  attribute?: string;
  seenSince?: number;
  seenBefore?: number;
}

export class DeviceTable {
  constructor(private readonly db: Database) {}

  async get(ids: readonly string[]): Promise<DeviceRow[]> {
    return ids.length === 0 ? [] : this.db.selectFrom('devices').selectAll().where('id', 'in', ids).execute();
  }

  withKey(key: number): Promise<DeviceRow | undefined> {
    const query = this.db.selectFrom('devices').selectAll().where('device_key', '=', key);
    return query.orderBy('last_seen', 'desc').limit(1).executeTakeFirst();
  }

  /** With all its data. */
  async remove(id: string): Promise<void> {
    const logs = this.db.selectFrom('logs').select('id').where('device', '=', id);
    await this.db.deleteFrom('pending_logs').where('id', 'in', logs).execute();
    for (const table of DEVICE_DATA) await this.db.deleteFrom(table).where('device', '=', id).execute();
    await this.db.deleteFrom('chunks').where('sender', '=', id).execute();
    await this.db.deleteFrom('devices').where('id', '=', id).execute();
  }

  async save(rows: readonly DeviceRow[]): Promise<void> {
    for (const batch of inBatches(rows)) {
      const columns = Object.keys(batch[0] ?? {}).filter((name) => name !== 'id') as (keyof DeviceRow)[];
      await this.db
        .insertInto('devices')
        .values(batch)
        .onConflict((conflict) =>
          conflict
            .column('id')
            .doUpdateSet((eb) => Object.fromEntries(columns.map((c) => [c, eb.ref(`excluded.${c}`)]))),
        )
        .execute();
    }
  }

  /** Takes each device's hardware version, or '' to leave that. A new device has 0 as its times. Returns how many are new. */
  async register(hardware: ReadonlyMap<string, string>): Promise<number> {
    const given = sql`(SELECT ${eachOf([...hardware.keys()])} AS id, ${eachOf([...hardware.values()])} AS hardware) AS given`;
    await sql`UPDATE devices SET hardware_version = given.hardware FROM ${given}
      WHERE devices.id = given.id AND given.hardware != ''`.execute(this.db);
    const { rows } = await sql`
      INSERT INTO devices (id, hardware_version, first_seen, last_seen, boot, last_record_time, skipped_bytes, demo)
      SELECT id, nullif(hardware, ''), 0, 0, 0, 0, 0, false FROM ${given} ON CONFLICT DO NOTHING RETURNING id`.execute(
      this.db,
    );
    return rows.length;
  }

  /** Most recently seen first. */
  list(filter: DeviceFilter, { limit, before }: Paging): Promise<DeviceRow[]> {
    const { search = '', seenSince = 0, seenBefore = Number.MAX_SAFE_INTEGER } = filter;
    return this.db
      .selectFrom('devices')
      .selectAll()
      .where(equalsIfGiven('id', filter.device))
      .where(equalsIfGiven('hardware_version', filter.hardwareVersion))
      .where(equalsIfGiven('software_type', filter.softwareType))
      .where(equalsIfGiven('software_version', filter.version))
      .where(hasAttribute(filter.attribute))
      .where(hasLabel('id', 'tag', filter.tag))
      .where(hasLabel('id', 'group', filter.group))
      .where(
        sql<SqlBool>`contains(lower(id), lower(${search})) AND last_seen >= ${seenSince} AND last_seen < ${seenBefore}`,
      )
      .where(isBefore(before, 'last_seen'))
      .orderBy('last_seen', 'desc')
      .orderBy('id', 'desc')
      .limit(limit)
      .execute();
  }

  /** Whether there are demo devices, and whether there are others. */
  async kinds(): Promise<{ demo: boolean }[]> {
    return this.db.selectFrom('devices').select('demo').distinct().execute();
  }
}

function hasAttribute(attribute: string | undefined): RawBuilder<SqlBool> {
  if (attribute === undefined) return sql`true`;
  const [name, ...value] = attribute.split('=');
  return sql`id IN (SELECT device FROM metrics WHERE kind = 'string' AND name = ${name}
    GROUP BY device HAVING arg_max(text, (time, metrics.id)) = ${value.join('=')})`;
}
