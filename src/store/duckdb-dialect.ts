import {
  BIGINT,
  BLOB,
  BOOLEAN,
  blobValue,
  DOUBLE,
  DuckDBBlobValue,
  type DuckDBConnection,
  DuckDBListValue,
  type DuckDBType,
  type DuckDBValue,
  LIST,
  listValue,
  SQLNULL,
  VARCHAR,
} from '@duckdb/node-api';
import {
  type CompiledQuery,
  type DatabaseConnection,
  type Dialect,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryResult,
} from 'kysely';

export interface ConnectionSource {
  acquire(): Promise<DuckDBConnection>;
  release(connection: DuckDBConnection): void;
}

/** Lets Kysely speak PostgreSQL's SQL to DuckDB. Transactions are the store's business, not Kysely's. */
export function duckDbDialect(source: ConnectionSource): Dialect {
  const unsupported = (): Promise<void> => Promise.reject(new Error('Use Store.write for transactions.'));
  return {
    createAdapter: () => new PostgresAdapter(),
    createQueryCompiler: () => new PostgresQueryCompiler(),
    createIntrospector: (db) => new PostgresIntrospector(db),
    createDriver: () => ({
      init: () => Promise.resolve(),
      destroy: () => Promise.resolve(),
      acquireConnection: async () => new Connection(await source.acquire()),
      releaseConnection: async (connection) => source.release((connection as Connection).native),
      beginTransaction: unsupported,
      commitTransaction: unsupported,
      rollbackTransaction: unsupported,
    }),
  };
}

class Connection implements DatabaseConnection {
  constructor(readonly native: DuckDBConnection) {}

  async executeQuery<Row>({ sql, parameters }: CompiledQuery): Promise<QueryResult<Row>> {
    const bound = parameters.map(bind);
    const reader = await this.native.runAndReadAll(
      sql,
      bound.map(([value]) => value),
      bound.map(([, type]) => type),
    );
    const names = reader.columnNames();
    const rows = reader.getRows().map((row) => Object.fromEntries(row.map((value, i) => [names[i], toPlain(value)])));
    return { rows: rows as Row[], numAffectedRows: BigInt(reader.rowsChanged) };
  }

  async *streamQuery<Row>(query: CompiledQuery): AsyncIterableIterator<QueryResult<Row>> {
    yield await this.executeQuery<Row>(query);
  }
}

/** The types are given, because a guessed HUGEINT or DOUBLE would keep DuckDB from skipping blocks by their range. */
function bind(value: unknown): [DuckDBValue, DuckDBType] {
  if (typeof value === 'string') return [value, VARCHAR];
  if (typeof value === 'number') return Number.isSafeInteger(value) ? [BigInt(value), BIGINT] : [value, DOUBLE];
  if (typeof value === 'boolean') return [value, BOOLEAN];
  if (value instanceof Uint8Array) return [blobValue(value), BLOB];
  if (Array.isArray(value)) return [listValue(value.map(String)), LIST(VARCHAR)];
  return [null, SQLNULL];
}

function toPlain(value: DuckDBValue): unknown {
  if (typeof value === 'bigint') return Number(value);
  if (value instanceof DuckDBBlobValue) return value.bytes;
  return value instanceof DuckDBListValue ? value.items.map(toPlain) : value;
}
