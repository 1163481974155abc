import {
  type DatabaseConnection,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryResult,
  type RawBuilder,
} from 'kysely';
import type { Database } from '../schema/schema.js';

/** Runs a statement whose parameters are `$1`, `$2` and so on. */
export type Run = (sql: string, parameters: readonly unknown[]) => Promise<{ rows: unknown[]; changed?: number }>;

/** Lets Kysely speak PostgreSQL's SQL to any of the engines. Transactions are the store's business, not Kysely's. */
export function databaseOn(run: Run): Database {
  const done = (): Promise<void> => Promise.resolve();
  const unsupported = (): never => {
    throw new Error('Use Store.write for transactions, and pages for long results.');
  };
  const connection: DatabaseConnection = {
    async executeQuery<Row>(query: { sql: string; parameters: readonly unknown[] }): Promise<QueryResult<Row>> {
      const { rows, changed = 0 } = await run(query.sql, query.parameters);
      return { rows: rows as Row[], numAffectedRows: BigInt(changed) };
    },
    streamQuery: unsupported,
  };
  return new Kysely({
    dialect: {
      createAdapter: () => new PostgresAdapter(),
      createQueryCompiler: () => new PostgresQueryCompiler(),
      createIntrospector: (db) => new PostgresIntrospector(db),
      createDriver: () => ({
        init: done,
        destroy: done,
        acquireConnection: async () => connection,
        releaseConnection: done,
        beginTransaction: unsupported,
        commitTransaction: unsupported,
        rollbackTransaction: unsupported,
      }),
    },
  });
}

/** Runs raw SQL, whose row type the caller states. */
export async function rowsOf<Row>(db: Database, query: RawBuilder<unknown>): Promise<Row[]> {
  return (await query.execute(db)).rows as Row[];
}

/** The first column of the first row, or 0. */
export async function numberOf(db: Database, query: RawBuilder<unknown>): Promise<number> {
  return Number(Object.values((await rowsOf<object>(db, query))[0] ?? {})[0] ?? 0);
}
