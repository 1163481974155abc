import { type RawBuilder, type SqlBool, sql } from 'kysely';
import type { DeviceSort, Order } from '../../model/triage.js';
import { compareVersions } from '../../model/versions.js';
import type { Engine } from '../engine.js';
import type { Database, DeviceRow } from '../schema/schema.js';
import { containsInAnyCase } from '../sql/any-case.js';
import { eachOf, equalsIfGiven, isAmong, isBefore, type Paging } from '../sql/paging.js';
import { upsert } from '../sql/upsert.js';
import type { MetricTable } from '../telemetry/metrics.js';
import { CarriedTable } from './carried.js';
import { hasLabel } from './device-labels.js';
import { RUNNING } from './device-software.js';

const DEVICE_DATA = [
  'pending_logs',
  'metric_names',
  'release_spans',
  'events',
  'crashes',
  'boots',
  'parts',
  'held_uploads',
  'device_labels',
  'update_offers',
  'device_requests',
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
  /** Only these. */
  ids?: readonly string[];
  /** Those that have had it. */
  issue?: string;
  seenSince?: number;
  seenBefore?: number;
}

export interface DeviceOrder {
  sort: DeviceSort;
  order: Order;
  offset: number;
}

function runs({ softwareType, version }: DeviceFilter): RawBuilder<SqlBool> {
  if ((softwareType ?? version) === undefined) return sql`true`;
  const isWanted = sql`${equalsIfGiven('software_type', softwareType)} AND ${equalsIfGiven('software_version', version)}`;
  return sql`id IN (SELECT device FROM ${RUNNING} running WHERE ${isWanted})`;
}

export class DeviceTable {
  private readonly db: Database;

  constructor(
    private readonly engine: Engine,
    private readonly metrics: MetricTable,
  ) {
    this.db = engine.db;
  }

  async get(ids: readonly string[]): Promise<DeviceRow[]> {
    const cache = this.engine.deviceCache?.();
    const [rows, missing]: [DeviceRow[], string[]] = [[], []];
    for (const id of ids) {
      const row = cache?.get(id);
      if (row) rows.push(row);
      else missing.push(id);
    }
    if (missing.length === 0) return rows;
    return rows.concat(await this.db.selectFrom('devices').selectAll().where(isAmong('id', missing)).execute());
  }

  /** Any device may state any key, so there can be several. */
  withKey(key: number, limit: number): Promise<DeviceRow[]> {
    const query = this.db.selectFrom('devices').selectAll().where('device_key', '=', key);
    return query.orderBy('first_seen').orderBy('id').limit(limit).execute();
  }

  /** With all its data. */
  async remove(id: string): Promise<void> {
    this.engine.deviceCache?.().clear();
    await this.engine.telemetry.removeDevice(id);
    for (const table of DEVICE_DATA) await this.db.deleteFrom(table).where('device', '=', id).execute();
    await new CarriedTable(this.engine).removeDevice(id);
    await this.db.deleteFrom('devices').where('id', '=', id).execute();
  }

  async save(rows: readonly DeviceRow[]): Promise<void> {
    await upsert(this.engine, 'devices', ['id'], (await this.engine.deviceCache?.().save(rows)) ?? rows);
  }

  async anySeenAfter(time: number): Promise<boolean> {
    const query = this.db.selectFrom('devices').select('id').where('last_seen', '>', time);
    return (await query.limit(1).execute()).length > 0;
  }

  /** Gives another time to those that were last seen after the first. */
  async redate(after: number, time: number): Promise<void> {
    this.engine.deviceCache?.().clear();
    const update = this.db.updateTable('devices').set({ last_seen: time, first_seen: sql`least(first_seen, ${time})` });
    await update.where('last_seen', '>', after).execute();
  }

  /** Takes each device's hardware version, or '' to leave that. A new device has 0 as its times. Returns how many are new. */
  async register(hardware: ReadonlyMap<string, string>): Promise<number> {
    this.engine.deviceCache?.().clear();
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

  /** Most recently seen first, unless an order is given. */
  async list(filter: DeviceFilter, { limit, before }: Paging, by?: DeviceOrder): Promise<DeviceRow[]> {
    const { search = '', seenSince = 0, seenBefore = Number.MAX_SAFE_INTEGER } = filter;
    const [name, ...value] = filter.attribute?.split('=') ?? [];
    return this.db
      .selectFrom('devices')
      .selectAll()
      .where(equalsIfGiven('id', filter.device))
      .where(equalsIfGiven('hardware_version', filter.hardwareVersion))
      .where(runs(filter))
      .where(filter.ids ? isAmong('id', filter.ids) : sql<SqlBool>`true`)
      .where(
        filter.issue
          ? sql<SqlBool>`id IN (SELECT device FROM crashes WHERE issue = ${filter.issue})`
          : sql<SqlBool>`true`,
      )
      .where(
        name === undefined
          ? sql<SqlBool>`true`
          : isAmong('id', await this.metrics.devicesWithText(name, value.join('='))),
      )
      .where(hasLabel('id', 'tag', filter.tag))
      .where(hasLabel('id', 'group', filter.group))
      .where(
        sql<SqlBool>`${search === '' ? sql`true` : containsInAnyCase('id', search)} AND last_seen >= ${seenSince} AND last_seen < ${seenBefore}`,
      )
      .where(isBefore(before, 'last_seen'))
      .orderBy(
        by ? sql`${await this.keyOf(by.sort)} ${sql.raw(by.order)} NULLS LAST, id` : sql`last_seen DESC, id DESC`,
      )
      .limit(limit)
      .offset(by?.offset ?? 0)
      .execute();
  }

  private async keyOf(sort: DeviceSort): Promise<RawBuilder<unknown>> {
    if (sort === 'crashes') return sql`(SELECT count(*) FROM crashes WHERE device = devices.id AND fatal)`;
    if (sort === 'lastSeen' || sort === 'firstSeen')
      return sql`nullif(${sql.ref(sort === 'lastSeen' ? 'last_seen' : 'first_seen')}, 0)`;
    if (sort !== 'version') return sql.ref(sort === 'id' ? 'id' : 'hardware_version');
    const rows = await this.db.selectFrom('devices').select('software_version').distinct().execute();
    const versions = rows.flatMap((row) => row.software_version ?? []).sort(compareVersions);
    return sql`CASE WHEN software_version IS NOT NULL THEN array_position(CAST(${versions} AS VARCHAR[]), software_version) END`;
  }

  /** Whether there are demo devices, and whether there are others. */
  async kinds(): Promise<{ demo: boolean }[]> {
    return this.db.selectFrom('devices').select('demo').distinct().execute();
  }
}
