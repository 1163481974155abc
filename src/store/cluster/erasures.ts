import { sql } from 'kysely';
import { TELEMETRY_TABLES, type TelemetryTable } from '../engine.js';
import type { Database } from '../schema/schema.js';
import { numberOf } from '../sql/database.js';
import { Documents } from '../state/documents.js';
import { type ClickHouse, type Filters, LOCAL, type Shard } from './clickhouse.js';
import type { Outbox } from './outbox.js';

/** As the tables have it: 30 days of arrivals. */
const PARTITION_MS = 2_592_000_000;
/** Retention is applied each hour, which replaces its note. One that has lasted this long is the last. */
const LAST_WORD_MS = 24 * 3600_000;
/** They go into the text of a query, whose length is limited. */
const MAX_DEVICES = 1000;

interface Erasure {
  id: string;
  /** Records from this id on came later, and stay. */
  belowId: number;
  notedAt: number;
}
interface OfDevice extends Erasure {
  device: string;
  belowRevision: number;
}
interface OfAge extends Erasure {
  table: TelemetryTable;
  receivedBefore: number;
  /** What is left is not worth rewriting a partition for. */
  isPutOff?: boolean;
}

const devicesIn = (db: Database): Documents<OfDevice> => new Documents(db, 'erased-device');
const agesIn = (db: Database): Documents<OfAge> => new Documents(db, 'erased-age');

/**
 * ClickHouse deletes by rewriting, which can take hours. So a transaction only notes what is to go, queries leave that out
 * from then on, and the leader has it deleted in the background.
 */
export class Erasures {
  constructor(
    private readonly db: Database,
    private readonly clickhouse: ClickHouse,
    private readonly outbox: Outbox,
  ) {}

  /** Within the transaction of `db`. */
  async noteDevice(db: Database, device: string): Promise<void> {
    const belowRevision = await numberOf(db, sql`SELECT nextval('changed_devices_id_seq')`);
    await devicesIn(db).save({ ...(await newErasure(db)), device, belowRevision });
  }

  /** Within the transaction of `db`. */
  async noteAge(db: Database, table: TelemetryTable, time: number): Promise<void> {
    const [notes, receivedBefore] = [agesIn(db), Math.ceil(time)];
    for (const old of await notes.all())
      if (old.table === table && old.receivedBefore <= receivedBefore) await notes.remove(old.id);
    await notes.save({ ...(await newErasure(db)), table, receivedBefore });
  }

  /** By table, what a row must meet to be seen. */
  async filters(): Promise<Filters> {
    const [devices, ages] = await Promise.all([devicesIn(this.db).all(), agesIn(this.db).all()]);
    const filters: Filters = {};
    for (const table of TELEMETRY_TABLES) {
      const gone = ages.filter((note) => note.table === table).map(isTooOld);
      if (devices.length > 0) gone.push(isOfDevices(devices.slice(-MAX_DEVICES), 'device', 'id', 'belowId'));
      if (gone.length > 0) filters[table] = `NOT (${gone.join(' OR ')})`;
    }
    return filters;
  }

  /** Takes the next step, and waits for no rewriting. A note goes once its rows are seen to be gone. */
  async advance(now = Date.now()): Promise<void> {
    const devices = (await devicesIn(this.db).all()).slice(0, MAX_DEVICES);
    const isLast = ({ notedAt }: OfAge): boolean => now - notedAt > LAST_WORD_MS;
    const ages = (await agesIn(this.db).all()).filter((note) => !note.isPutOff || isLast(note));
    const { shards } = this.clickhouse;
    if (devices.length + ages.length === 0 || (await Promise.all(shards.map(isRewriting))).includes(true)) return;
    await this.outbox.catchUp();
    if (devices.length > 0 && !(await Promise.all(shards.map((shard) => eraseDevices(shard, devices)))).includes(true))
      for (const { id } of devices) await devicesIn(this.db).remove(id);
    for (const note of ages) {
      const outcomes = (await Promise.all(shards.map((shard) => eraseOld(shard, note, isLast(note))))).flat();
      if (outcomes.includes('rewriting')) continue;
      if (outcomes.includes('put off')) await agesIn(this.db).save({ ...note, isPutOff: true });
      else await agesIn(this.db).remove(note.id);
    }
  }
}

async function newErasure(db: Database): Promise<Erasure> {
  const belowId = await numberOf(db, sql`SELECT nextval('record_ids')`);
  return { id: String(belowId).padStart(16, '0'), belowId, notedAt: Date.now() };
}

function isTooOld({ receivedBefore, belowId }: OfAge): string {
  return `(received_at < ${receivedBefore} AND id < ${belowId})`;
}

/** Names are written in hex, since a filter cannot have parameters. */
function isOfDevices(
  notes: readonly OfDevice[],
  name: string,
  order: string,
  limit: 'belowId' | 'belowRevision',
): string {
  const limits = new Map(notes.map((note) => [`unhex('${Buffer.from(note.device).toString('hex')}')`, note[limit]]));
  return `(${order} < transform(${name}, [${[...limits.keys()]}], CAST([${[...limits.values()]}] AS Array(Int64)), toInt64(0)))`;
}

async function isRewriting({ rowsOf }: Shard): Promise<boolean> {
  return (
    (await rowsOf('SELECT 1 FROM system.mutations WHERE database = currentDatabase() AND NOT is_done LIMIT 1')).length >
    0
  );
}

/** True if there were rows. */
async function eraseDevices(shard: Shard, notes: readonly OfDevice[]): Promise<boolean> {
  let hadRows = false;
  for (const table of [...TELEMETRY_TABLES, 'devices']) {
    const gone =
      table === 'devices'
        ? isOfDevices(notes, 'id', 'revision', 'belowRevision')
        : isOfDevices(notes, 'device', 'id', 'belowId');
    if ((await shard.rowsOf(`SELECT 1 FROM ${table}${LOCAL} WHERE ${gone} LIMIT 1 SETTINGS final = 0`)).length === 0)
      continue;
    await shard.command(`ALTER TABLE ${table}${LOCAL} DELETE WHERE ${gone} SETTINGS mutations_sync = 0`);
    hadRows = true;
  }
  return hadRows;
}

/** Drops the partitions that have expired whole. One that has in part is rewritten only when that halves it. */
async function eraseOld(shard: Shard, note: OfAge, isLast: boolean): Promise<('rewriting' | 'put off')[]> {
  const table = `${note.table}${LOCAL}`;
  const partitions = await shard.rowsOf<{ number: number; total: number }>(
    `SELECT toInt64(partition) AS number, sum(rows) AS total FROM system.parts
      WHERE active AND database = currentDatabase() AND table = '${table}' GROUP BY 1`,
  );
  const outcomes: ('rewriting' | 'put off')[] = [];
  for (const { number, total } of partitions.filter((each) => each.number * PARTITION_MS < note.receivedBefore)) {
    if ((number + 1) * PARTITION_MS <= Math.min(note.receivedBefore, note.notedAt)) {
      await shard.command(`ALTER TABLE ${table} DROP PARTITION ${number} SETTINGS max_partition_size_to_drop = 0`);
      continue;
    }
    const [{ expired = 0 } = {}] = await shard.rowsOf<{ expired: number }>(
      `SELECT count() AS expired FROM ${table} WHERE _partition_id = '${number}' AND ${isTooOld(note)} SETTINGS final = 0`,
    );
    if (expired === 0) continue;
    const isWorthIt = isLast || 2 * expired >= total;
    if (isWorthIt)
      await shard.command(
        `ALTER TABLE ${table} DELETE IN PARTITION ${number} WHERE ${isTooOld(note)} SETTINGS mutations_sync = 0`,
      );
    outcomes.push(isWorthIt ? 'rewriting' : 'put off');
  }
  return outcomes;
}
