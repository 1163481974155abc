import { Socket } from 'node:net';
import { sql } from 'kysely';
import pg from 'pg';
import { causeOf, FieldtraceError } from '../../model/errors.js';
import { Turns } from '../../model/parallel.js';
import type { Database } from '../schema/schema.js';
import { databaseOn, type Run } from '../sql/database.js';
import { WORK_PREFIX } from './fencing.js';
import { afterSilenceOf } from './patience.js';

const MAX_CONNECTIONS = 16;
/** The other connections stay free for reads and shipping, which a transaction may wait for. */
const MAX_TRANSACTIONS = 8;
const MAX_ATTEMPTS = 10;
const CHECK_MS = 3000;
const NO_ANSWER = 'it does not answer';
const DEADLOCK = '40P01';
/** Lost connections, a full disk, a shutdown, an I/O error, a standby, and a transaction that has idled too long. */
const OUTAGE = /^(?:08|53|57|58|25006|25P03)/;
/**
 * PostgreSQL then gives up the locks of a server that has vanished, even if no other is there to notice. They are not given
 * as the `options` of a connection, which PgBouncer refuses.
 */
const SETTINGS = `SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 3;
  SET idle_in_transaction_session_timeout = '300s'`;

/** The first numbers of our advisory locks, all of whose second number is 0. */
export const Lock = { writing: 0x6674_01, leading: 0x6674_02, describingDevices: 0x6674_03 } as const;

const types = new pg.TypeOverrides();
for (const type of [pg.types.builtins.INT8, pg.types.builtins.NUMERIC]) types.setTypeParser(type, Number);

/** `sockets` gets those that are open, since pg's own way of closing one waits for the database. */
export function settingsFor(url: string, sockets: Set<Socket>): pg.ClientConfig {
  return {
    connectionString: url,
    types,
    stream() {
      const socket: Socket = new Socket().once('close', () => sockets.delete(socket));
      sockets.add(socket);
      return socket;
    },
    keepAlive: true,
    keepAliveInitialDelayMillis: 10_000,
    connectionTimeoutMillis: 10_000,
  };
}

/** The first thing to run on a connection. */
export function greetingAs(name: string): string {
  return `${SETTINGS}; SET application_name = '${name}'`;
}

export function abandon(sockets: Iterable<Socket>): void {
  for (const socket of sockets) socket.destroy(new Error(NO_ANSWER));
}

export class Postgres {
  readonly db: Database;
  private readonly pool: pg.Pool;
  private readonly sockets = new Set<Socket>();
  private readonly transactions = new Turns(MAX_TRANSACTIONS);
  private isSilent = false;

  constructor(url: string, server: string) {
    this.pool = new pg.Pool({
      ...settingsFor(url, this.sockets),
      max: MAX_CONNECTIONS,
      // A broken connection leaves the pool, and whoever is using it hears of that from the query.
      onConnect: (client) => client.on('error', () => undefined).query(greetingAs(WORK_PREFIX + server)),
    });
    this.pool.on('error', () => undefined);
    const run = runOn(this.pool);
    this.db = databaseOn(async (text, parameters) => {
      this.refuseIfSilent();
      return run(text, parameters);
    });
  }

  /** While the database does not answer, all that waits for it fails, and so does whatever is asked. */
  setSilent(isSilent: boolean): void {
    this.isSilent = isSilent;
    if (isSilent) abandon(this.sockets);
  }

  /** Fails unless the database answers soon. */
  check(): Promise<void> {
    return new Promise((resolve, reject) => {
      const stopWaiting = afterSilenceOf(CHECK_MS, () => reject(unavailable(new Error(NO_ANSWER))));
      void sql`SELECT 1`
        .execute(this.db)
        .then(() => resolve(), reject)
        .finally(stopWaiting);
    });
  }

  /** `opening` is SQL to run first. Work that ends in a deadlock is run again. */
  write<T>(opening: string, work: (db: Database) => Promise<T>): Promise<T> {
    return this.transactions.take(async () => {
      for (let attempt = 1; ; attempt++) {
        try {
          return await this.transaction(opening, work);
        } catch (error) {
          if (!(error instanceof pg.DatabaseError) || error.code !== DEADLOCK) throw error;
          if (attempt === MAX_ATTEMPTS) throw unavailable(error);
        }
      }
    });
  }

  async transaction<T>(opening: string, work: (db: Database) => Promise<T>): Promise<T> {
    this.refuseIfSilent();
    const client = await this.pool.connect().catch((error: unknown) => Promise.reject(unavailable(error)));
    const run = runOn(client);
    let isBroken = false;
    try {
      // With this setting off, a commit would return before it is on disk.
      await run(
        `BEGIN ISOLATION LEVEL READ COMMITTED; SELECT set_config('synchronous_commit', 'on', true) WHERE current_setting('synchronous_commit') = 'off'; ${opening}`,
        [],
      );
      const value = await work(databaseOn(run));
      await run('COMMIT', []);
      return value;
    } catch (error) {
      isBroken = await client.query('ROLLBACK').then(
        () => false,
        () => true,
      );
      throw error;
    } finally {
      client.release(isBroken);
    }
  }

  close(): Promise<void> {
    return this.pool.end();
  }

  private refuseIfSilent(): void {
    if (this.isSilent) throw unavailable(new Error(NO_ANSWER));
  }
}

export function runOn(source: pg.Pool | pg.ClientBase): Run {
  return async (text, parameters) => {
    try {
      const { rows, rowCount } = await source.query(text, parameters.map(storable));
      return { rows, changed: rowCount ?? 0 };
    } catch (error) {
      throw error instanceof pg.DatabaseError && !OUTAGE.test(error.code ?? '') ? error : unavailable(error);
    }
  };
}

/** PostgreSQL's texts cannot hold a NUL. */
function storable(value: unknown): unknown {
  if (typeof value === 'string') return value.includes('\0') ? value.replaceAll('\0', '\ufffd') : value;
  return Array.isArray(value) ? value.map(storable) : value;
}

function unavailable(cause: unknown): FieldtraceError {
  const reason = cause instanceof pg.DatabaseError ? `code ${cause.code}` : causeOf(cause);
  return new FieldtraceError('unavailable', `PostgreSQL cannot be used (${reason}). Try again later.`, { cause });
}
