/** What the tables, whose SQL is written once, need from each kind of store. */
import type { RawBuilder, SqlBool } from 'kysely';
import type { Database, DeviceRow, LogRow, MqttReceiptRow, ReceiptRow, Schema } from './schema.js';

export const TELEMETRY_TABLES = ['logs', 'metrics', 'traces'] as const;
export type TelemetryTable = (typeof TELEMETRY_TABLES)[number];
export type StateTable = Exclude<keyof Schema, TelemetryTable>;
type Phrase = RawBuilder<unknown>;

/** The state, within a transaction or outside any. */
export interface Engine {
  db: Database;
  telemetry: Telemetry;
  insert<Table extends StateTable>(table: Table, rows: readonly Schema[Table][]): Promise<void>;
  /** Many rows as something to select from, since planning a statement with a parameter for each value costs more than running it. */
  stage<Table extends StateTable>(table: Table, rows: readonly Schema[Table][]): Promise<Phrase>;
  /** Records the receipts that are new, and returns those. */
  claim<Row extends ReceiptRow>(table: 'receipts' | 'mqtt_receipts', rows: readonly Row[]): Promise<Row[]>;
  /** Records first tries, and returns all but those that their own resend has overtaken by way of another server. */
  note(rows: readonly MqttReceiptRow[]): Promise<readonly MqttReceiptRow[]>;
  /** Adds keys to the scope of the transaction. */
  lock(keys: readonly string[]): Promise<void>;
  /** Returns the ids by their place. They rise, and are above all that were reserved before. */
  reserveIds(count: number): Promise<(index: number) => number>;
  /** The keys of the streams, and perhaps more. A store with one writer can know them without asking. */
  streamKeys?: Set<string>;
  deviceCache?(): DeviceCache;
}

/** What the only writer of a store remembers of `devices`. */
export interface DeviceCache {
  get(id: string): DeviceRow | undefined;
  /** Stores the rows that it knew, and returns the others for the caller to store. */
  save(rows: readonly DeviceRow[]): Promise<DeviceRow[]>;
  /** For when the table is changed in any other way. */
  clear(): void;
}

export interface Telemetry {
  /** It has the telemetry tables, and of `devices` the id, the hardware version and the software type. */
  db: Database;
  phrases: Phrases;
  add<Table extends TelemetryTable>(table: Table, rows: readonly Schema[Table][]): Promise<void>;
  /** Gives stored lines another text. */
  replaceLogs(rows: readonly LogRow[]): Promise<void>;
  removeDevice(device: string): Promise<void>;
  removeOlder(table: TelemetryTable, receivedAt: number): Promise<void>;
  /** No record below this id is still to come. */
  settledId(): Promise<number>;
}

/** The SQL in which DuckDB and ClickHouse differ. */
export interface Phrases {
  isDevice(device: string | undefined): RawBuilder<SqlBool>;
  /** In any case. */
  messageContains(text: string): RawBuilder<SqlBool>;
  matches(text: Phrase, pattern: string): RawBuilder<SqlBool>;
  /** The value of the newest row. */
  latest(value: Phrase): Phrase;
  isFinite(value: Phrase): Phrase;
  quantile(value: Phrase, share: number): Phrase;
  /** Rows of `device` and `name`. */
  groups: Phrase;
}
