import type { DuckDBConnection } from '@duckdb/node-api';
import { type RawBuilder, sql } from 'kysely';
import type { CarriedRow, Database, DeviceRow, ReceiptRow } from '../schema/schema.js';
import { databaseOn, numberOf, type Run, rowsOf } from '../sql/database.js';
import { whetherAmong } from '../state/receipts.js';
import { Backlog } from './backlog.js';
import { CarriedRows } from './carried-cache.js';
import { Changes } from './changes.js';
import { bytesAsJson, type Columns, columnsOf } from './columns.js';
import { journalIn } from './data-file.js';
import { SavedDevices } from './device-cache.js';
import { MetricPacker } from './metric-packer.js';
import { ReceiptFilter } from './receipt-filter.js';
import { runOn } from './statements.js';
import { TableWriter } from './table-writer.js';

/** The stored counter moves this far at a time. After a crash the rest of the step goes unused. */
const ID_STEP = 2 ** 20;
/** They have no keys and no binary columns, so a row that is whole cannot be refused. */
const JOURNALED = new Set(['logs', 'metric_points', 'metric_sets', 'traces', 'events', 'receipts', 'mqtt_receipts']);
/** For more, a commit of DuckDB's own is worth its cost. */
const MAX_JOURNALED_BYTES = 4 * 2 ** 20;

interface WriterOptions {
  folder: string;
  /** The file has no tables yet. */
  isNew: boolean;
  /** Awaited before each transaction of DuckDB's. */
  giveWay(): Promise<unknown>;
}

/** Runs one transaction at a time. One that only adds records and updates devices or carried rows goes to the journal, and any other to DuckDB. */
export class Writer {
  readonly run: Run = async (text, parameters) => runOn(await this.begin(), text, parameters);
  readonly db: Database = databaseOn(this.run);
  readonly devices = new SavedDevices((columns, rows) => this.updateDevices(columns, rows));
  readonly carried = new CarriedRows((changes) => this.carry(changes));
  /** Of the running transaction, until it turns out to need DuckDB. */
  private changes = new Changes();
  private bytes = 0;
  private begun?: Promise<DuckDBConnection>;
  private filter?: ReceiptFilter;
  private packer?: MetricPacker;
  private nextId = 0;
  private idLimit = 0;

  private constructor(
    readonly tables: TableWriter,
    readonly backlog: Backlog,
    private readonly giveWay: () => Promise<unknown>,
  ) {}

  static async open(connection: DuckDBConnection, { folder, isNew, giveWay }: WriterOptions): Promise<Writer> {
    const tables = new TableWriter(connection);
    await tables.learnTables();
    return new Writer(tables, await Backlog.open(tables, journalIn(folder), isNew), giveWay);
  }

  async transaction<T>(work: () => Promise<T>): Promise<T> {
    if (this.backlog.failure) throw this.backlog.failure;
    const { idLimit } = this;
    try {
      if (!this.carried.knowsKeys && this.tables.has('carried')) await this.learnCarriedKeys();
      const value = await work();
      if (this.begun) await (await this.begun).run('COMMIT');
      else if (this.bytes > 0) await this.backlog.add(this.changes);
      this.carried.endTransaction(true);
      return value;
    } catch (error) {
      this.carried.endTransaction(false);
      this.idLimit = idLimit;
      this.devices.clear();
      this.packer = undefined;
      await this.begun?.catch(() => undefined).then(() => this.tables.rollBack());
      throw error;
    } finally {
      this.changes = new Changes();
      this.bytes = 0;
      this.begun = undefined;
    }
  }

  async append(table: string, rows: Columns): Promise<void> {
    if (rows.count === 0) return;
    if (JOURNALED.has(table) && this.mayJournal(table, rows)) return this.changes.add(table, rows);
    await this.begin();
    await this.tables.append(table, rows);
  }

  /** The temporary table is made anew, because the rows that are deleted from one still take memory. */
  async stage(table: string, rows: Columns): Promise<RawBuilder<unknown>> {
    const name = `staged_${table}`;
    await (await this.begin()).run(`CREATE OR REPLACE TEMPORARY TABLE ${name} AS FROM ${table} LIMIT 0`);
    await this.append(name, rows);
    return sql.table(name);
  }

  async claim<Row extends ReceiptRow>(table: 'receipts' | 'mqtt_receipts', rows: readonly Row[]): Promise<Row[]> {
    this.filter ??= await ReceiptFilter.load(await this.begin());
    const filter = table === 'receipts' ? this.filter : undefined;
    const suspects = rows.filter((row) => filter?.mayHave(row) ?? true).map(({ high }) => high);
    const query = sql`SELECT high, low FROM ${sql.table(table)} WHERE high IN (SELECT unnest(CAST(${suspects} AS BIGINT[])))`;
    const fresh = suspects.length === 0 ? [...rows] : whetherAmong(rows, await rowsOf(this.db, query), false);
    for (const row of fresh) filter?.add(row);
    await this.append(table, columnsOf(fresh));
    return fresh;
  }

  async forgetExpiredReceipts(): Promise<void> {
    this.filter?.forgetOlder(await numberOf(this.db, sql`SELECT min(received_at) FROM receipts`));
  }

  async metricPacker(): Promise<MetricPacker> {
    this.packer ??= await MetricPacker.load(this.db);
    return this.packer;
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

  async close(): Promise<void> {
    await this.backlog.close();
    this.tables.close();
  }

  /** Moves the running transaction into DuckDB. */
  private begin(): Promise<DuckDBConnection> {
    this.begun ??= (async () => {
      await this.giveWay();
      await this.backlog.catchUp();
      await this.tables.connection.run('BEGIN');
      await this.tables.write(this.changes);
      return this.tables.connection;
    })();
    return this.begun;
  }

  private mayJournal(table: string, rows: Columns): boolean {
    if (this.begun || !this.tables.wouldTake(table, rows)) return false;
    this.bytes += bytesAsJson(rows);
    return this.bytes <= MAX_JOURNALED_BYTES;
  }

  private async updateDevices(columns: readonly string[], rows: readonly DeviceRow[]): Promise<void> {
    if (this.mayJournal('devices', columnsOf(rows))) return this.changes.updateDevices(columns, rows);
    const changes = new Changes();
    changes.updateDevices(columns, rows);
    await this.begin();
    await this.tables.write(changes);
  }

  private async carry(rows: ReadonlyMap<string, CarriedRow | null>): Promise<void> {
    for (const [key, row] of rows) this.bytes += key.length + (row?.state.length ?? 0);
    if (!this.begun && this.bytes <= MAX_JOURNALED_BYTES) return this.changes.carry(rows);
    const changes = new Changes();
    changes.carry(rows);
    await this.begin();
    await this.tables.write(changes);
  }

  private async learnCarriedKeys(): Promise<void> {
    this.carried.learnKeys((await this.db.selectFrom('carried').select('key').execute()).map(({ key }) => key));
  }

  private async setIdLimit(limit: number): Promise<void> {
    await sql`UPDATE record_ids SET free_from = ${limit}`.execute(this.db);
    this.idLimit = limit;
  }
}
