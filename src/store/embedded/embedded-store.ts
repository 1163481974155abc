import { randomUUID } from 'node:crypto';
import { mkdirSync, statSync } from 'node:fs';
import type { Readable } from 'node:stream';
import { sql } from 'kysely';
import { messageOf } from '../../model/errors.js';
import { Turns } from '../../model/parallel.js';
import type { DeviceCache } from '../engine.js';
import { DUCKDB_PART_BYTES } from '../schema/format-2/small-parts.js';
import { MIGRATIONS } from '../schema/format-versions.js';
import { type Migration, migrate } from '../schema/migrations.js';
import type { Database } from '../schema/schema.js';
import { databaseOn, numberOf, type Run } from '../sql/database.js';
import { type Peers, type Store, type Tables, tablesOn } from '../store.js';
import { copyDatabase, removeUnfinishedCopies } from './backup.js';
import { columnsOf } from './columns.js';
import { Connections } from './connections.js';
import { cannotOpen, dataFileIn, filesIn, inspectFile } from './data-file.js';
import { runOn } from './statements.js';
import { telemetryOn } from './telemetry.js';
import type { Writer } from './writer.js';

const NO_PEERS: Peers = {
  id: randomUUID(),
  others: async () => [],
  isLeader: async () => true,
  send: async () => undefined,
  on: () => undefined,
  onGap: () => undefined,
};

/** All data, in one DuckDB file and its journal. Reads run side by side on their own connections; writes take turns on one. */
export class EmbeddedStore implements Store {
  readonly peers = NO_PEERS;
  readonly read: Tables;
  private readonly writable: Tables;
  private readonly readerDb: Database;
  /** Each query takes one of Node's four threads. These limits keep one for the writer, and one for the short queries. */
  private readonly reads = new Turns(3);
  private readonly scans = new Turns(2);
  private readonly backups = new Turns(1);

  private constructor(
    private readonly folder: string,
    private readonly connections: Connections,
  ) {
    const query: Run = (text, parameters) =>
      this.reads.take(() => connections.withReader((reader) => runOn(reader, text, parameters)));
    const writerDb = databaseOn((text, parameters) => this.writer.run(text, parameters));
    this.readerDb = databaseOn(query);
    this.read = this.tablesOn(
      this.readerDb,
      databaseOn((text, parameters) => this.scans.take(() => query(text, parameters))),
    );
    this.writable = this.tablesOn(writerDb, writerDb, () => this.writer.devices);
  }

  static async open(folder: string, migrations = MIGRATIONS): Promise<EmbeddedStore> {
    try {
      mkdirSync(folder, { recursive: true, mode: 0o700 });
    } catch (error) {
      throw cannotOpen(folder, error);
    }
    const version = await inspectFile(dataFileIn(folder), migrations);
    const store = new EmbeddedStore(folder, await Connections.to(folder, version === 0));
    try {
      removeUnfinishedCopies(folder);
      if (version < migrations.length) await store.migrate(migrations);
      return store;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  write<T>(work: (tables: Tables) => Promise<T>): Promise<T> {
    return this.connections.transaction(() => work(this.writable));
  }

  async size(): Promise<{ fileBytes: number; usedBytes: number }> {
    const free = sql`SELECT block_size * free_blocks FROM pragma_database_size() WHERE database_name = current_database()`;
    const freeBytes = await numberOf(this.readerDb, free);
    const sizes = filesIn(this.folder).map((path) => statSync(path, { throwIfNoEntry: false })?.size ?? 0);
    const fileBytes = sizes.reduce((sum, size) => sum + size);
    return { fileBytes, usedBytes: Math.max(0, fileBytes - freeBytes) };
  }

  /** If readers are in the way, a later checkpoint does it. */
  reclaim(): Promise<void> {
    return this.connections.withWriter(async (writer) => {
      await writer.transaction(() => writer.forgetExpiredReceipts());
      await writer.backlog.clear();
      await writer.tables.connection.run('CHECKPOINT').catch((error: unknown) => {
        if (!/other.*transactions/i.test(messageOf(error))) throw error;
      });
    });
  }

  async check(): Promise<void> {
    if (this.connections.hasFailed)
      await this.write(() => this.writer.db.updateTable('migrations').set({ applied_at: sql`applied_at` }).execute());
  }

  backUp(): Promise<{ stream: Readable; bytes: number }> {
    return this.backups.take(() =>
      this.connections.withReader(async (reader) => {
        // A reader may do without the journal, but a backup may not.
        await this.writer.backlog.catchUp();
        return copyDatabase(reader, this.folder);
      }),
    );
  }

  async close(): Promise<void> {
    await this.write(() => this.writer.returnUnusedIds()).catch(() => undefined);
    await this.connections.close();
  }

  private get writer(): Writer {
    return this.connections.writer;
  }

  private migrate(migrations: readonly Migration[]): Promise<void> {
    return this.connections.withWriter(async (writer) => {
      const statementsOf = async ({ state, duckdb = [] }: Migration): Promise<string[]> => [...state, ...duckdb];
      await writer.transaction(() => migrate(writer.db, migrations, statementsOf));
      await writer.tables.learnTables();
    });
  }

  private tablesOn(db: Database, telemetryDb: Database, deviceCache?: () => DeviceCache): Tables {
    return tablesOn({
      db,
      telemetry: telemetryOn(telemetryDb, () => this.writer),
      insert: (table, rows) => this.writer.append(table, columnsOf(rows)),
      stage: (table, rows) => this.writer.stage(table, columnsOf(rows)),
      claim: (table, rows) => this.writer.claim(table, rows),
      note: (rows) => this.writer.append('mqtt_receipts', columnsOf(rows)).then(() => rows),
      blobPartBytes: DUCKDB_PART_BYTES,
      lock: async () => undefined,
      reserveIds: (count) => this.writer.reserveIds(count),
      carriedCache: () => this.writer.carried,
      deviceCache,
    });
  }
}
