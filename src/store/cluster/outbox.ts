import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { sql } from 'kysely';
import { FieldtraceError } from '../../model/errors.js';
import { Turns } from '../../model/parallel.js';
import { TELEMETRY_TABLES, type TelemetryTable } from '../engine.js';
import type { Database } from '../schema/schema.js';
import { numberOf, rowsOf } from '../sql/database.js';
import { isAmong } from '../sql/paging.js';
import { type ClickHouse, toJsonLine } from './clickhouse.js';
import { Lock, type Postgres } from './postgres.js';

const ROWS_PER_ENTRY = 10_000;
const MAX_ENTRIES_AT_ONCE = 1000;
/** Unpacked. */
const BYTES_AT_ONCE = 64 * 2 ** 20;
const DEVICES_AT_ONCE = 20_000;
/** Packed, as it lies in PostgreSQL. */
const MAX_BACKLOG_BYTES = 4 * 2 ** 30;

/**
 * Telemetry is committed to PostgreSQL with everything else, and any server then moves it to ClickHouse. An entry is
 * deleted only after ClickHouse has it, so it may go twice; rows with the same id replace one another there.
 */
export class Outbox {
  private readonly shipments = new Turns(1);
  private nextCatchUp?: Promise<void>;
  private backlogBytes = 0;

  constructor(
    private readonly postgres: Postgres,
    private readonly clickhouse: ClickHouse,
  ) {}

  /** Within the transaction of `db`. */
  async add(db: Database, table: TelemetryTable, rows: readonly object[]): Promise<void> {
    if (rows.length > 0) this.check();
    for (let at = 0; at < rows.length; at += ROWS_PER_ENTRY) {
      const lines = rows
        .slice(at, at + ROWS_PER_ENTRY)
        .map(toJsonLine)
        .join('');
      const payload = await promisify(gzip)(lines, { level: 1 });
      await sql`INSERT INTO outbox (kind, size, payload) VALUES (${table}, ${lines.length}, ${payload})`.execute(db);
    }
  }

  check(): void {
    if (this.backlogBytes > MAX_BACKLOG_BYTES)
      throw new FieldtraceError(
        'unavailable',
        `The limit of ${MAX_BACKLOG_BYTES / 2 ** 30} GiB that wait for ClickHouse has been reached. Try again later.`,
      );
  }

  /** Ships what no other server is shipping. */
  ship(): Promise<void> {
    return this.shipments.take(() => this.shipAll(false));
  }

  /** Resolves when all that was committed before the call is in ClickHouse. */
  catchUp(): Promise<void> {
    this.nextCatchUp ??= this.shipments.take(async () => {
      await undefined;
      this.nextCatchUp = undefined;
      await this.shipAll(true);
    });
    return this.nextCatchUp;
  }

  private async shipAll(mustWait: boolean): Promise<void> {
    const query = sql`SELECT coalesce(max(id), 0) AS top, coalesce(sum(octet_length(payload)), 0) AS bytes,
      (SELECT coalesce(max(id), 0) FROM changed_devices) AS change FROM outbox`;
    const [{ top = 0, bytes = 0, change = 0 } = {}] = await rowsOf<Record<string, number>>(this.postgres.db, query);
    this.backlogBytes = bytes;
    for (let isMore = top > 0; isMore; )
      isMore = await this.postgres.transaction('', (db) => this.shipEntries(db, top, mustWait));
    for (let isMore = change > 0; isMore; )
      isMore = await this.postgres.transaction(`SELECT pg_advisory_xact_lock(${Lock.describingDevices}, 0)`, (db) =>
        this.shipDevices(db, change),
      );
  }

  private async shipEntries(db: Database, top: number, mustWait: boolean): Promise<boolean> {
    const locked = await rowsOf<{ id: number; size: number }>(
      db,
      sql`SELECT id, size FROM outbox WHERE id <= ${top} ORDER BY id LIMIT ${MAX_ENTRIES_AT_ONCE} FOR UPDATE ${mustWait ? sql`` : sql`SKIP LOCKED`}`,
    );
    let total = 0;
    const ids = locked.flatMap(({ id, size }) => {
      const isWithin = total < BYTES_AT_ONCE;
      total += size;
      return isWithin ? [id] : [];
    });
    const entries = await rowsOf<{ kind: string; payload: Buffer }>(
      db,
      sql`DELETE FROM outbox WHERE id = ANY(${ids}) RETURNING kind, payload`,
    );
    for (const table of TELEMETRY_TABLES) {
      const packed = entries.flatMap(({ kind, payload }) => (kind === table ? [payload] : []));
      // gzip reads on from one member into the next.
      if (packed.length > 0) await this.clickhouse.insert(table, [await promisify(gunzip)(Buffer.concat(packed))]);
    }
    return ids.length < locked.length || locked.length === MAX_ENTRIES_AT_ONCE;
  }

  /** ClickHouse has a copy of what charts are split and filtered by. Triggers note the devices where that has changed. */
  private async shipDevices(db: Database, top: number): Promise<boolean> {
    const changed = await rowsOf<{ device: string }>(
      db,
      sql`DELETE FROM changed_devices WHERE id IN (SELECT id FROM changed_devices WHERE id <= ${top} ORDER BY id LIMIT ${DEVICES_AT_ONCE}) RETURNING device`,
    );
    if (changed.length === 0) return false;
    const revision = await numberOf(db, sql`SELECT nextval('changed_devices_id_seq')`);
    const rows = await rowsOf<object>(
      db,
      sql`SELECT id, hardware_version, software_type, CAST(${revision} AS BIGINT) AS revision,
        ARRAY(SELECT name FROM device_labels WHERE device = devices.id AND kind = 'group') AS labels
        FROM devices WHERE ${isAmong(
          'id',
          changed.map(({ device }) => device),
        )}`,
    );
    if (rows.length > 0) await this.clickhouse.insert('devices', [Buffer.from(rows.map(toJsonLine).join(''))]);
    return changed.length === DEVICES_AT_ONCE;
  }
}
