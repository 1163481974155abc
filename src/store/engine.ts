/** What the tables, whose SQL is written once, need from each kind of store. */
import type { RawBuilder, SqlBool } from 'kysely';
import type {
  CarriedRow,
  Database,
  DeviceRow,
  LogRow,
  MetricRow,
  MqttReceiptRow,
  ReceiptRow,
  Schema,
} from './schema/schema.js';

export const TELEMETRY_TABLES = ['logs', 'metrics', 'traces'] as const;
export type TelemetryTable = (typeof TELEMETRY_TABLES)[number];
export type StateTable = Exclude<keyof Schema, TelemetryTable>;
/** A larger value is left out of a release's means, since its square would overflow. */
export const MAX_AVERAGED = 1e100;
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
  /** The size of a file's parts, a power of two. Default: 256 KiB, which is also the most. */
  blobPartBytes?: number;
  /** Adds keys to the scope of the transaction. */
  lock(keys: readonly string[]): Promise<void>;
  /** Returns the ids by their place. They rise, and are above all that were reserved before. */
  reserveIds(count: number): Promise<(index: number) => number>;
  carriedCache?(): CarriedCache;
  deviceCache?(): DeviceCache;
}

/** What the only writer of a store remembers of `carried`. */
export interface CarriedCache {
  /** Null if there is no such row, and undefined if the table must be asked. */
  get(key: string): CarriedRow | null | undefined;
  /** Null removes a row. */
  save(changes: ReadonlyMap<string, CarriedRow | null>): Promise<void>;
}

/** What the only writer of a store remembers of `devices`. */
export interface DeviceCache {
  get(id: string): DeviceRow | undefined;
  /** Stores the rows that it knew, and returns the others for the caller to store. */
  save(rows: readonly DeviceRow[]): Promise<DeviceRow[]>;
  /** For when the table is changed in any other way. */
  clear(): void;
}

/** What a query will go on to ask for. It must still state these conditions itself. */
export interface MetricsWanted {
  name?: string;
  /** `among` names no other columns than those of `RecordRow`, and not the id. All that meet it must meet the query's. */
  newest?: { by: 'time' | 'id'; among: RawBuilder<SqlBool>; count: number };
  /** Only each name's latest point on each device, among the records that meet this. */
  latestAmong?: RawBuilder<SqlBool>;
  textsOnly?: boolean;
}

/** A place in a device's history. Of its records with this very time, those up to the id came before it. */
export interface Moment {
  device: string;
  time: number;
  id: number;
}

export interface Telemetry {
  /** It has `logs` and `traces`, and of `devices` the id, the hardware version and the software type. */
  db: Database;
  phrases: Phrases;
  /** Something to select from that has at least the points that are wanted. */
  metrics(wanted: MetricsWanted): Promise<RawBuilder<MetricRow>>;
  count(table: TelemetryTable): Promise<number>;
  add<Table extends TelemetryTable>(table: Table, rows: readonly Schema[Table][]): Promise<void>;
  /** Stored lines keep their id, device and time, and take the rest from these. The ids rise. */
  replaceLogs(rows: readonly LogRow[]): Promise<void>;
  removeDevice(device: string): Promise<void>;
  removeOlder(table: TelemetryTable, receivedAt: number): Promise<void>;
  /** No record below this id is still to come. */
  settledId(): Promise<number>;
}

/** The SQL in which DuckDB and ClickHouse differ. */
export interface Phrases {
  isDevice(device: string | undefined): RawBuilder<SqlBool>;
  /** The record is of one of the devices, and from the span before that one's moment. */
  isJustBefore(moments: readonly Moment[], spanMs: number): RawBuilder<SqlBool>;
  /** In any case. */
  messageContains(text: string): RawBuilder<SqlBool>;
  matches(text: Phrase, pattern: string): RawBuilder<SqlBool>;
  /** The value of the newest row. */
  latest(value: Phrase): Phrase;
  isFinite(value: Phrase): Phrase;
  quantile(value: Phrase, share: number): Phrase;
  /** Rows of `device` and `name`. */
  groups: Phrase;
  /** Rows of `name`, `device` and `own`, the mean of what that device sent in the records that meet the condition. */
  deviceMeans(among: RawBuilder<SqlBool>): Phrase;
}
