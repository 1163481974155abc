import { randomUUID } from 'node:crypto';
import { mkdirSync, statSync } from 'node:fs';
import type { Readable } from 'node:stream';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { sql } from 'kysely';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import { Turns } from '../../model/parallel.js';
import { databaseOn, numberOf } from '../database.js';
import type { DeviceCache } from '../engine.js';
import { MIGRATIONS } from '../format-versions.js';
import { type Migration, migrate } from '../migrations.js';
import type { Database } from '../schema.js';
import { type Peers, type Store, type Tables, tablesOn } from '../store.js';
import { streamKey } from '../streams.js';
import { copyDatabase, removeUnfinishedCopies } from './backup.js';
import { columnsOf } from './columns.js';
import { cannotOpen, dataFileIn, inspectFile, journalIn, openFile } from './data-file.js';
import { runOn } from './statements.js';
import { telemetryOn } from './telemetry.js';
import { Writer } from './writer.js';

const REOPEN_MS = 1000;
/** After such an error DuckDB refuses everything until the file is opened again. */
const FATAL = /FATAL|INTERNAL Error|invalidated|checkpoint/i;
const NO_ROOM = /No space left|File too large|quota exceeded|not enough space/i;

const NO_PEERS: Peers = {
  id: randomUUID(),
  others: async () => [],
  isLeader: async () => true,
  send: async () => undefined,
  on: () => undefined,
  onGap: () => undefined,
};

/** All data, in one DuckDB file. Reads run side by side on their own connections; writes take turns on one. */
export class EmbeddedStore implements Store {
  readonly peers = NO_PEERS;
  readonly read: Tables;
  private readonly writable: Tables;
  private readonly streamKeys = new Set<string>();
  private readonly writes = new Turns(1);
  /** Each query takes one of Node's four threads. These limits keep one for the writer, and one for the short queries. */
  private readonly reads = new Turns(3);
  private readonly scans = new Turns(2);
  private readonly backups = new Turns(1);
  private readonly readers = new Map<DuckDBConnection, Promise<unknown>>();
  private open?: { instance: DuckDBInstance; writer: Writer };
  private opening?: Promise<void>;
  private failure?: { error: FieldtraceError; at: number };

  private constructor(private readonly folder: string) {
    const query = (text: string, parameters: readonly unknown[]) =>
      this.reads.take(() => this.withReader((reader) => runOn(reader, text, parameters)));
    const writerDb = databaseOn((text, parameters) => this.writer.run(text, parameters));
    this.read = this.tablesOn(
      databaseOn(query),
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
    const store = new EmbeddedStore(folder);
    await store.connect(version === 0);
    try {
      removeUnfinishedCopies(folder);
      if (version < migrations.length) await store.migrate(migrations);
      const keys = store.write(() => store.writer.db.selectFrom('streams').select(['device', 'id']).execute());
      for (const { device, id } of await keys) store.streamKeys.add(streamKey(device, id));
      return store;
    } catch (error) {
      await store.close();
      throw error;
    }
  }

  write<T>(work: (tables: Tables) => Promise<T>): Promise<T> {
    return this.withWriter(async (writer) => {
      const value = await writer.transaction(() => work(this.writable));
      this.failure = undefined;
      return value;
    });
  }

  async size(): Promise<{ fileBytes: number; usedBytes: number }> {
    const file = dataFileIn(this.folder);
    const sizeOf = (path: string): number => statSync(path, { throwIfNoEntry: false })?.size ?? 0;
    const free = sql`SELECT block_size * free_blocks FROM pragma_database_size() WHERE database_name = current_database()`;
    const freeBytes = await this.withReader((reader) =>
      numberOf(
        databaseOn((text) => runOn(reader, text, [])),
        free,
      ),
    );
    const fileBytes = sizeOf(file) + sizeOf(`${file}.wal`) + sizeOf(journalIn(this.folder));
    return { fileBytes, usedBytes: Math.max(0, fileBytes - freeBytes) };
  }

  /** If readers are in the way, a later checkpoint does it. */
  reclaim(): Promise<void> {
    return this.withWriter(async (writer) => {
      await writer.transaction(() => writer.forgetExpiredReceipts());
      await writer.backlog.clear();
      await writer.tables.connection.run('CHECKPOINT').catch((error: unknown) => {
        if (!/other.*transactions/i.test(messageOf(error))) throw error;
      });
    });
  }

  async check(): Promise<void> {
    if (this.failure || this.open?.writer.backlog.failure)
      await this.write(() => this.writer.db.updateTable('migrations').set({ applied_at: sql`applied_at` }).execute());
  }

  backUp(): Promise<{ stream: Readable; bytes: number }> {
    return this.backups.take(() =>
      this.withReader(async (reader) => {
        await this.writer.backlog.catchUp();
        return copyDatabase(reader, this.folder);
      }),
    );
  }

  async close(): Promise<void> {
    await this.write(() => this.writer.returnUnusedIds()).catch(() => undefined);
    await this.writes.take(() => this.disconnect());
    this.failure = {
      error: new FieldtraceError('unavailable', 'The server is stopping.'),
      at: Number.POSITIVE_INFINITY,
    };
  }

  private get writer(): Writer {
    if (!this.open) throw this.failure?.error;
    return this.open.writer;
  }

  private withWriter<T>(work: (writer: Writer) => Promise<T>): Promise<T> {
    return this.writes.take(async () => {
      try {
        await this.reconnect();
        return await work(this.writer);
      } catch (error) {
        const isFatal =
          this.open?.writer.backlog.failure || [FATAL, NO_ROOM].some((kind) => kind.test(messageOf(error)));
        if (error instanceof FieldtraceError || !isFatal) throw error;
        this.failure = { error: unavailable(error), at: Date.now() };
        // After a failed write to the log too, since what is left of it there must not lie before later ones.
        await this.disconnect();
        throw this.failure.error;
      }
    });
  }

  private async withReader<T>(work: (reader: DuckDBConnection) => Promise<T>): Promise<T> {
    if (!this.open) await this.reconnect();
    // On a full disk, what the tables have can still be read.
    await this.open?.writer.backlog.catchUp().catch(() => undefined);
    const reader = await this.open?.instance.connect();
    if (!reader) throw this.failure?.error;
    const result = work(reader);
    this.readers.set(reader, result);
    try {
      return await result;
    } catch (error) {
      if (FATAL.test(messageOf(error)))
        void this.write(() => sql`SELECT 1`.execute(this.writer.db)).catch(() => undefined);
      throw !this.open || FATAL.test(messageOf(error)) || NO_ROOM.test(messageOf(error)) ? unavailable(error) : error;
    } finally {
      this.readers.delete(reader);
      reader.closeSync();
    }
  }

  private async migrate(migrations: readonly Migration[]): Promise<void> {
    await this.write(() =>
      migrate(this.writer.db, migrations, async ({ state, duckdb = [] }) => [...state, ...duckdb]),
    );
    await this.writer.tables.learnTables();
  }

  private async connect(isNew = false): Promise<void> {
    const instance = await openFile(dataFileIn(this.folder));
    const connection = await instance.connect();
    try {
      this.open = { instance, writer: await Writer.open(connection, this.folder, isNew) };
    } catch (error) {
      connection.closeSync();
      instance.closeSync();
      throw error instanceof FieldtraceError ? error : cannotOpen(this.folder, error);
    }
  }

  private async reconnect(): Promise<void> {
    await this.opening;
    if (this.open) return;
    if (this.failure && Date.now() - this.failure.at < REOPEN_MS) throw this.failure.error;
    this.opening ??= this.connect()
      .catch((error: unknown) => {
        this.failure = { error: unavailable(error), at: Date.now() };
      })
      .finally(() => {
        this.opening = undefined;
      });
    await this.opening;
    if (!this.open) throw this.failure?.error;
  }

  /** The file is closed only when its last connection is. */
  private disconnect(): Promise<void> {
    const { open } = this;
    this.open = undefined;
    const closing = async (): Promise<void> => {
      for (const reader of this.readers.keys()) reader.interrupt();
      await Promise.allSettled(this.readers.values());
      await open?.writer.close();
      open?.instance.closeSync();
      this.opening = undefined;
    };
    this.opening = closing();
    return this.opening;
  }

  private tablesOn(db: Database, telemetryDb: Database, deviceCache?: () => DeviceCache): Tables {
    return tablesOn({
      db,
      telemetry: telemetryOn(telemetryDb, () => this.writer),
      insert: (table, rows) => this.writer.append(table, columnsOf(rows)),
      stage: (table, rows) => this.writer.stage(table, rows),
      claim: (table, rows) => this.writer.claim(table, rows),
      note: (rows) => this.writer.append('mqtt_receipts', columnsOf(rows)).then(() => rows),
      lock: async () => undefined,
      reserveIds: (count) => this.writer.reserveIds(count),
      streamKeys: this.streamKeys,
      deviceCache,
    });
  }
}

function unavailable(cause: unknown): FieldtraceError {
  const message = NO_ROOM.test(messageOf(cause))
    ? "The server's disk is full."
    : "The server's database has failed, and is being opened again.";
  return new FieldtraceError('unavailable', `${message} Try again later.`, { cause });
}
