import { randomBytes } from 'node:crypto';
import { sql } from 'kysely';
import { FieldtraceError, hasCode, messageOf } from '../../model/errors.js';
import { repeat } from '../../model/repeat.js';
import type { Engine } from '../engine.js';
import { MIGRATIONS } from '../schema/format-versions.js';
import { type Migration, migrate } from '../schema/migrations.js';
import type { Database } from '../schema/schema.js';
import { numberOf } from '../sql/database.js';
import { type Store, type Tables, tablesOn } from '../store.js';
import { ClickHouse, type ClickHousePlace } from './clickhouse.js';
import { columnsIn, engineOn, type Services } from './cluster-engine.js';
import { Erasures } from './erasures.js';
import { Outbox } from './outbox.js';
import { Lock, Postgres } from './postgres.js';
import { PostgresPeers } from './postgres-peers.js';

/** ClickHouse wants few and large inserts. */
const SHIP_MS = 1000;
const ERASE_MS = 2000;
const ALONE = `SELECT pg_advisory_xact_lock(${Lock.writing}, 0)`;
const BESIDE_OTHERS = `SELECT pg_advisory_xact_lock_shared(${Lock.writing}, 0)`;

export interface ClusterPlace extends ClickHousePlace {
  postgres: string;
}

/** State in PostgreSQL and telemetry in ClickHouse, for any number of servers. */
export class ClusterStore implements Store {
  readonly read: Tables;
  readonly engine: Engine;
  private readonly chores: (() => Promise<unknown>)[];

  private constructor(
    private readonly postgres: Postgres,
    private readonly services: Services,
    readonly peers: PostgresPeers,
    onError: (error: unknown) => void,
  ) {
    this.engine = engineOn(postgres.db, services);
    this.read = tablesOn(this.engine);
    this.chores = [
      repeat(SHIP_MS, () => services.outbox.ship(), onError),
      repeat(ERASE_MS, async () => (await peers.isLeader()) && services.erasures.advance(), onError),
    ];
  }

  static async open(
    place: ClusterPlace,
    onError: (error: unknown) => void,
    migrations = MIGRATIONS,
  ): Promise<ClusterStore> {
    if (!/^postgres(?:ql)?:\/\//.test(place.postgres))
      throw new FieldtraceError('usage', 'Write --postgres like postgres://USER:PASSWORD@HOST/DATABASE.');
    const id = randomBytes(8).toString('hex');
    const [clickhouse, postgres] = [new ClickHouse(place), new Postgres(place.postgres, id)];
    const peers = new PostgresPeers(id, place.postgres, postgres, onError);
    try {
      // First, so that a frozen server cannot hold up the start, and a long migration is not taken for one.
      await peers.keepConnected();
      await postgres.write(ALONE, (db) => prepare(db, clickhouse, place.clickhouse.length, migrations));
      const outbox = new Outbox(postgres, clickhouse);
      const erasures = new Erasures(postgres.db, clickhouse, outbox);
      const services = { clickhouse, outbox, erasures, columns: await columnsIn(postgres.db) };
      return new ClusterStore(postgres, services, peers, onError);
    } catch (error) {
      await Promise.all([postgres.close().finally(() => peers.close()), clickhouse.close()]);
      if (error instanceof FieldtraceError && !hasCode(error, 'unavailable')) throw error;
      const name = messageOf(error).startsWith('ClickHouse') ? 'ClickHouse' : 'PostgreSQL';
      const { cause = error } = error as Error;
      throw new FieldtraceError(
        'store',
        `${name} cannot be used (${messageOf(cause) || 'no connection'}). Check --${name === 'ClickHouse' ? 'clickhouse' : 'postgres'}.`,
      );
    }
  }

  write<T>(work: (tables: Tables) => Promise<T>, scope?: readonly string[]): Promise<T> {
    return this.writeRows((engine) => work(tablesOn(engine)), scope);
  }

  writeRows<T>(work: (engine: Engine) => Promise<T>, scope?: readonly string[]): Promise<T> {
    return this.postgres.write(scope ? BESIDE_OTHERS : ALONE, async (db) => {
      const engine = engineOn(db, this.services);
      await engine.lock(scope ?? []);
      return work(engine);
    });
  }

  /** Resolves when ClickHouse has everything, however long that takes. */
  catchUp(): Promise<void> {
    return this.services.outbox.catchUp();
  }

  async size(): Promise<{ fileBytes: number; usedBytes: number }> {
    await this.catchUp();
    const bytes =
      (await numberOf(this.postgres.db, sql`SELECT pg_database_size(current_database())`)) +
      (await this.services.clickhouse.bytesOnDisk());
    return { fileBytes: bytes, usedBytes: bytes };
  }

  /** Both databases do that by themselves. */
  async reclaim(): Promise<void> {}

  /** ClickHouse may be away, as long as the outbox has room. */
  async check(): Promise<void> {
    this.services.outbox.check();
    await this.postgres.check();
  }

  async backUp(): Promise<never> {
    throw new FieldtraceError(
      'bad-input',
      "A cluster is backed up with its databases' own tools: PostgreSQL first, then ClickHouse.",
    );
  }

  async close(): Promise<void> {
    await Promise.all(this.chores.map((stop) => stop()));
    // What stays is shipped by another server, or at the next start.
    await this.services.outbox.ship().catch(() => undefined);
    // The peers' connection goes last, since it is what notices a database that does not answer.
    await Promise.all([this.postgres.close().finally(() => this.peers.close()), this.services.clickhouse.close()]);
  }
}

async function prepare(
  db: Database,
  clickhouse: ClickHouse,
  servers: number,
  migrations: readonly Migration[],
): Promise<void> {
  await sql`CREATE TABLE IF NOT EXISTS clickhouse_layout AS SELECT ${sql.lit(servers)} AS servers`.execute(db);
  const known = await numberOf(db, sql`SELECT servers FROM clickhouse_layout`);
  if (known !== servers)
    throw new FieldtraceError(
      'store',
      `The data lies on ${known} ClickHouse servers, and --clickhouse names ${servers}. Name them all; their number cannot change.`,
    );
  await migrate(
    db,
    migrations,
    async ({ state, postgres = [], clickhouse: statements }) => {
      if (statements) await clickhouse.migrate(statements);
      // Texts sort by their bytes, as in DuckDB and ClickHouse.
      return [...state, ...postgres].map((statement) => statement.replaceAll('VARCHAR', 'VARCHAR COLLATE "C"'));
    },
    clickhouse,
  );
}
