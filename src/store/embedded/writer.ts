import type { DuckDBConnection } from '@duckdb/node-api';
import { type RawBuilder, sql } from 'kysely';
import { databaseOn, numberOf, rowsOf } from '../database.js';
import { whetherAmong } from '../receipts.js';
import type { Database, ReceiptRow } from '../schema.js';
import { Appender } from './appender.js';
import { SavedDevices } from './device-cache.js';
import { ReceiptFilter } from './receipt-filter.js';
import { runOn } from './statements.js';

/** The stored counter moves this far at a time. After a crash the rest of the step goes unused. */
const ID_STEP = 2 ** 20;
const STAGING_USES = 20;

/** The one connection that writes, and what it keeps in memory. */
export class Writer {
  readonly db: Database = databaseOn((text, parameters) => runOn(this.connection, text, parameters));
  readonly devices = new SavedDevices((columns, rows) => this.updateDevices(columns, rows));
  private stagingUses = 0;
  private readonly appenders = new Map<string, Appender>();
  private filter?: ReceiptFilter;
  private nextId = 0;
  private idLimit = 0;

  constructor(readonly connection: DuckDBConnection) {}

  async transaction<T>(work: () => Promise<T>): Promise<T> {
    const { idLimit } = this;
    await this.connection.run('BEGIN');
    try {
      const value = await work();
      await this.connection.run('COMMIT');
      return value;
    } catch (error) {
      this.idLimit = idLimit;
      this.devices.clear();
      this.stagingUses = 0;
      this.closeAppenders();
      // A failed commit has rolled back already, and then this fails in turn.
      await this.connection.run('ROLLBACK').catch(() => undefined);
      throw error;
    }
  }

  async append(
    table: string,
    rows: readonly object[],
    computed?: Record<string, (row: never) => unknown>,
    only?: readonly string[],
  ): Promise<void> {
    if (rows.length === 0) return;
    const appender = this.appenders.get(table) ?? (await Appender.for(this.connection, table));
    this.appenders.set(table, appender);
    appender.append(rows, computed, only);
  }

  /** The temporary table is made anew, because the rows that are deleted from one still take memory. */
  async stage(table: string, rows: readonly object[]): Promise<RawBuilder<unknown>> {
    const name = `staged_${table}`;
    await this.connection.run(`CREATE OR REPLACE TEMPORARY TABLE ${name} AS FROM ${table} LIMIT 0`);
    await this.append(name, rows);
    return sql.table(name);
  }

  /** Unlike `stage`, it uses its temporary table several times, which saves a turn on the thread pool. */
  private async updateDevices(columns: readonly string[], rows: readonly object[]): Promise<void> {
    if (this.stagingUses++ % STAGING_USES === 0)
      await this.connection.run('CREATE OR REPLACE TEMPORARY TABLE changed_devices AS FROM devices LIMIT 0');
    await this.append('changed_devices', rows, undefined, ['id', ...columns]);
    const changes = columns.map((column) => `${column} = c.${column}`);
    await this.connection.run(
      `UPDATE devices SET ${changes} FROM changed_devices c WHERE devices.id = c.id; DELETE FROM changed_devices`,
    );
  }

  close(): void {
    this.closeAppenders();
    this.connection.closeSync();
  }

  private closeAppenders(): void {
    for (const appender of this.appenders.values()) appender.close();
    this.appenders.clear();
  }

  async claim<Row extends ReceiptRow>(table: 'receipts' | 'mqtt_receipts', rows: readonly Row[]): Promise<Row[]> {
    this.filter ??= await ReceiptFilter.load(this.connection);
    const filter = table === 'receipts' ? this.filter : undefined;
    const suspects = rows.filter((row) => filter?.mayHave(row) ?? true).map(({ high }) => high);
    const query = sql`SELECT high, low FROM ${sql.table(table)} WHERE high IN (SELECT unnest(CAST(${suspects} AS BIGINT[])))`;
    const fresh = suspects.length === 0 ? [...rows] : whetherAmong(rows, await rowsOf(this.db, query), false);
    for (const row of fresh) filter?.add(row);
    await this.append(table, fresh);
    return fresh;
  }

  async forgetExpiredReceipts(): Promise<void> {
    this.filter?.forgetOlder(await numberOf(this.db, sql`SELECT min(received_at) FROM receipts`));
  }

  async reserveIds(count: number): Promise<(index: number) => number> {
    this.nextId ||= await numberOf(this.db, sql`SELECT free_from FROM record_ids`);
    const first = this.nextId;
    this.nextId += count;
    if (this.nextId > this.idLimit) await this.setIdLimit(this.nextId + ID_STEP);
    return (index) => first + index;
  }

  async returnUnusedIds(): Promise<void> {
    if (this.nextId > 0) await this.setIdLimit(this.nextId);
  }

  private async setIdLimit(limit: number): Promise<void> {
    await sql`UPDATE record_ids SET free_from = ${limit}`.execute(this.db);
    this.idLimit = limit;
  }
}
