import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { type DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { Kysely, sql } from 'kysely';
import { FieldtraceError, messageOf } from '../model/errors.js';
import type { OpenAppender } from './appender.js';
import { ArrivalView } from './arrivals.js';
import { BootTable } from './boots.js';
import { ChunkTable } from './chunks.js';
import { CrashTable } from './crashes.js';
import { CredentialTable } from './credentials.js';
import { DeviceLabelTable } from './device-labels.js';
import { DeviceTable } from './devices.js';
import { type ConnectionSource, duckDbDialect } from './duckdb-dialect.js';
import { DumpPieceTable } from './dump-pieces.js';
import { EventTable } from './events.js';
import { type FleetState, fleetStateOn } from './fleet-state.js';
import { HealthView } from './health.js';
import { IssueView } from './issues.js';
import { LogTable } from './logs.js';
import { MetricSeriesView } from './metric-series.js';
import { MetricTable } from './metrics.js';
import { MIGRATIONS, migrate } from './migrations.js';
import { ReceiptTable } from './receipts.js';
import { ReleaseView } from './releases.js';
import type { Database } from './schema.js';
import { ShellAuditTable } from './shell-audit.js';
import { StreamTable } from './streams.js';
import { SymbolFileTable } from './symbol-files.js';
import { TraceTable } from './traces.js';
import { UpdateTable } from './updates.js';

const FILE_NAME = 'fieldtrace.duckdb';
const ENGINE_OPTIONS = { autoinstall_known_extensions: 'false', autoload_known_extensions: 'false' };

export interface Tables {
  logs: LogTable;
  metrics: MetricTable;
  traces: TraceTable;
  dumpPieces: DumpPieceTable;
  streams: StreamTable;
  arrivals: ArrivalView;
  boots: BootTable;
  chunks: ChunkTable;
  events: EventTable;
  crashes: CrashTable;
  issues: IssueView;
  devices: DeviceTable;
  symbolFiles: SymbolFileTable;
  credentials: CredentialTable;
  receipts: ReceiptTable;
  shellAudit: ShellAuditTable;
  state: FleetState;
  deviceLabels: DeviceLabelTable;
  series: MetricSeriesView;
  releases: ReleaseView;
  updates: UpdateTable;
  health: HealthView;
}

/** All data, in one DuckDB file. Reads run side by side on their own connections; writes take turns on one. */
export class Store {
  readonly read: Tables;
  private readonly writable: Tables;
  private readonly writerDb: Database;
  private lastWrite: Promise<unknown> = Promise.resolve();
  private lastId = 0;

  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly writer: DuckDBConnection,
  ) {
    const open = (source: ConnectionSource): Database => new Kysely({ dialect: duckDbDialect(source) });
    this.writerDb = open({ acquire: async () => writer, release: () => undefined });
    this.writable = this.tablesOn(this.writerDb);
    this.read = this.tablesOn(open({ acquire: () => instance.connect(), release: (reader) => reader.closeSync() }));
  }

  static async open(folder: string, migrations = MIGRATIONS): Promise<Store> {
    const instance = await openEngine(folder);
    const store = new Store(instance, await instance.connect());
    try {
      await store.write(() => migrate(store.writerDb, migrations));
      const { rows } = await sql<{ id: number | null }>`SELECT greatest(
        (SELECT max(id) FROM logs), (SELECT max(id) FROM metrics), (SELECT max(id) FROM traces),
        (SELECT max(id) FROM held_uploads),
        (SELECT max(id) FROM events), (SELECT max(id) FROM crashes)) AS id`.execute(store.writerDb);
      store.lastId = rows[0]?.id ?? 0;
      return store;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  /** Runs the work in a transaction, and resolves once that is on disk. */
  write<T>(work: (tables: Tables) => Promise<T>): Promise<T> {
    const result = this.lastWrite.then(async () => {
      await this.writer.run('BEGIN');
      try {
        const value = await work(this.writable);
        await this.writer.run('COMMIT');
        return value;
      } catch (error) {
        // A failed commit has rolled back already, and then this fails in turn.
        await this.writer.run('ROLLBACK').catch(() => undefined);
        throw error;
      }
    });
    this.lastWrite = result.catch(() => undefined);
    return result;
  }

  /** Higher than every id before it. Call it within `write`, so that records become visible in the order of their ids. */
  nextRecordId(): number {
    return ++this.lastId;
  }

  get lastRecordId(): number {
    return this.lastId;
  }

  /** Frees the blocks of deleted rows for new ones. If readers are in the way, a later checkpoint does it. */
  async checkpoint(): Promise<void> {
    this.lastWrite = this.lastWrite.then(() => this.writer.run('CHECKPOINT')).catch(() => undefined);
    await this.lastWrite;
  }

  async close(): Promise<void> {
    await this.lastWrite;
    this.writer.closeSync();
    this.instance.closeSync();
  }

  private tablesOn(db: Database): Tables {
    const openAppender: OpenAppender = (table) => this.writer.createAppender(table);
    return {
      logs: new LogTable(db, openAppender),
      metrics: new MetricTable(db, openAppender),
      traces: new TraceTable(db, openAppender),
      dumpPieces: new DumpPieceTable(db),
      streams: new StreamTable(db),
      arrivals: new ArrivalView(db),
      boots: new BootTable(db),
      chunks: new ChunkTable(db),
      events: new EventTable(db),
      crashes: new CrashTable(db),
      issues: new IssueView(db),
      devices: new DeviceTable(db),
      symbolFiles: new SymbolFileTable(db),
      credentials: new CredentialTable(db),
      receipts: new ReceiptTable(db),
      shellAudit: new ShellAuditTable(db),
      state: fleetStateOn(db),
      deviceLabels: new DeviceLabelTable(db),
      series: new MetricSeriesView(db),
      releases: new ReleaseView(db),
      updates: new UpdateTable(db),
      health: new HealthView(db),
    };
  }
}

async function openEngine(folder: string): Promise<DuckDBInstance> {
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    return await DuckDBInstance.create(join(folder, FILE_NAME), ENGINE_OPTIONS);
  } catch (error) {
    const cause = messageOf(error).split('\n')[0] ?? '';
    if (/Could not set lock|already open in|used by another process/.test(cause)) {
      const message = `Another server is using the data folder ${folder}. Stop it, or choose another folder with --data.`;
      throw new FieldtraceError('store-locked', message, { cause: error });
    }
    const message = `The data folder ${folder} cannot be opened (${cause}). Choose another with --data.`;
    throw new FieldtraceError('store', message, { cause: error });
  }
}
