import { setTimeout as sleep } from 'node:timers/promises';
import type { DuckDBConnection, DuckDBInstance } from '@duckdb/node-api';
import { sql } from 'kysely';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import { Turns } from '../../model/parallel.js';
import { cannotOpen, dataFileIn, openFile } from './data-file.js';
import { Writer } from './writer.js';

const REOPEN_MS = 1000;
const GIVE_WAY_MS = 100;
/** After such an error DuckDB refuses everything until the file is opened again. */
const FATAL = /FATAL|INTERNAL Error|invalidated|checkpoint/i;
const NO_ROOM = /No space left|File too large|quota exceeded|not enough space/i;

/** Lends out the writer, one user at a time, and a connection to each reader. After a failure it opens the folder anew. */
export class Connections {
  private readonly writes = new Turns(1);
  private readonly readers = new Map<DuckDBConnection, Promise<unknown>>();
  private open?: { instance: DuckDBInstance; writer: Writer };
  private opening?: Promise<void>;
  private failure?: { error: FieldtraceError; at: number };

  private constructor(private readonly folder: string) {}

  /** `isNew` is for a file that has no tables yet. */
  static async to(folder: string, isNew: boolean): Promise<Connections> {
    const connections = new Connections(folder);
    await connections.connect(isNew);
    return connections;
  }

  get writer(): Writer {
    if (!this.open) throw this.failure?.error;
    return this.open.writer;
  }

  /** Since the last transaction that succeeded. */
  get hasFailed(): boolean {
    return Boolean(this.failure ?? this.open?.writer.backlog.failure);
  }

  transaction<T>(work: () => Promise<T>): Promise<T> {
    return this.withWriter(async (writer) => {
      const value = await writer.transaction(work);
      this.failure = undefined;
      return value;
    });
  }

  withWriter<T>(work: (writer: Writer) => Promise<T>): Promise<T> {
    return this.writes.take(async () => {
      try {
        await this.reconnect();
        return await work(this.writer);
      } catch (error) {
        if (error instanceof FieldtraceError || !(this.open?.writer.backlog.failure || isOutage(error))) throw error;
        this.failure = { error: unavailable(error), at: Date.now() };
        // After a failed write to the log too, since what is left of it there must not lie before later ones.
        await this.disconnect();
        throw this.failure.error;
      }
    });
  }

  async withReader<T>(work: (reader: DuckDBConnection) => Promise<T>): Promise<T> {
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
        void this.transaction(() => sql`SELECT 1`.execute(this.writer.db)).catch(() => undefined);
      throw !this.open || isOutage(error) ? unavailable(error) : error;
    } finally {
      this.readers.delete(reader);
      reader.closeSync();
    }
  }

  close(): Promise<void> {
    return this.writes.take(() => {
      const error = new FieldtraceError('unavailable', 'The server is stopping.');
      this.failure = { error, at: Number.POSITIVE_INFINITY };
      return this.disconnect();
    });
  }

  /** Commits back to back would take a core from the readers, where fewer and larger ones store as much. */
  private async giveWay(): Promise<void> {
    if (this.readers.size > 0) await Promise.race([Promise.allSettled(this.readers.values()), sleep(GIVE_WAY_MS)]);
  }

  private async connect(isNew = false): Promise<void> {
    const { folder } = this;
    const instance = await openFile(dataFileIn(folder));
    const connection = await instance.connect();
    try {
      this.open = { instance, writer: await Writer.open(connection, { folder, isNew, giveWay: () => this.giveWay() }) };
    } catch (error) {
      connection.closeSync();
      instance.closeSync();
      throw error instanceof FieldtraceError ? error : cannotOpen(folder, error);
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
}

function isOutage(error: unknown): boolean {
  return FATAL.test(messageOf(error)) || NO_ROOM.test(messageOf(error));
}

function unavailable(cause: unknown): FieldtraceError {
  const message = NO_ROOM.test(messageOf(cause))
    ? "The server's disk is full."
    : "The server's database has failed, and is being opened again.";
  return new FieldtraceError('unavailable', `${message} Try again later.`, { cause });
}
