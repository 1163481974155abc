import { sql } from 'kysely';
import { FieldtraceError } from '../../model/errors.js';
import { numberOf, type Run } from '../sql/database.js';
import type { Database } from './schema.js';

/** A cluster's ClickHouse. It has no transactions, so whatever is done there must be harmless when it is repeated. */
export interface Shards {
  database: string;
  shards: readonly { rowsOf<Row>(text: string): Promise<Row[]> }[];
  run(...query: Parameters<Run>): ReturnType<Run>;
  onEachServer(statement: string): Promise<void>;
  insert(table: 'logs' | 'metrics' | 'traces', lines: readonly Uint8Array[]): Promise<void>;
}

/** The statements that make a format version of the one before it. */
export interface Migration {
  /** For DuckDB and PostgreSQL alike. They run first. */
  state: readonly string[];
  duckdb?: readonly string[];
  postgres?: readonly string[];
  /** `$LOCAL` follows each table's name. ClickHouse has no transactions, so each must be harmless when it is repeated. */
  clickhouse?: readonly string[];
  /** Fills in or repairs the rows that are there. It runs after all statements, in their transaction. */
  convert?(db: Database, shards?: Shards): Promise<void>;
}

/** The part of a migration that one subject needs. */
export type Step = Partial<Migration>;

/** Makes one migration of several steps, which keep their order within each kind of statement. */
export function inSteps(steps: readonly Step[]): Migration {
  const all = (kind: Exclude<keyof Migration, 'convert'>): string[] => steps.flatMap((step) => step[kind] ?? []);
  return {
    state: all('state'),
    duckdb: all('duckdb'),
    postgres: all('postgres'),
    clickhouse: all('clickhouse'),
    async convert(db, shards) {
      for (const step of steps) await step.convert?.(db, shards);
    },
  };
}

/** Brings the database up to date. The caller's transaction makes that all or nothing. */
export async function migrate(
  db: Database,
  migrations: readonly Migration[],
  statementsOf: (migration: Migration) => Promise<readonly string[]>,
  shards?: Shards,
): Promise<void> {
  await sql`CREATE TABLE IF NOT EXISTS migrations (version INTEGER PRIMARY KEY, applied_at BIGINT NOT NULL)`.execute(
    db,
  );
  const current = await versionOf(db, migrations);
  for (const [index, migration] of migrations.entries()) {
    if (index < current) continue;
    for (const statement of await statementsOf(migration)) await sql.raw(statement).execute(db);
    await migration.convert?.(db, shards);
    await sql`INSERT INTO migrations VALUES (${index + 1}, ${Date.now()})`.execute(db);
  }
}

/** Refuses data that is newer than the migrations. */
export async function versionOf(db: Database, migrations: readonly Migration[]): Promise<number> {
  const version = await numberOf(db, sql`SELECT max(version) FROM migrations`);
  if (version <= migrations.length) return version;
  throw new FieldtraceError(
    'store-too-new',
    `The data has format version ${version}, and this release reads up to ${migrations.length}. Upgrade Fieldtrace.`,
  );
}
