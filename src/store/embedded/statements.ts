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
import type { Run } from '../sql/database.js';

export async function runOn(
  connection: DuckDBConnection,
  sql: string,
  parameters: readonly unknown[],
): ReturnType<Run> {
  const bound = parameters.map(bind);
  const result = await (bound.length === 0
    ? connection.run(sql)
    : connection.run(
        sql,
        bound.map(([value]) => value),
        bound.map(([, type]) => type),
      ));
  const names = result.columnNames();
  const rows: Record<string, unknown>[] = [];
  // The result is whole already, so reading it needs no further turn on the thread pool.
  for (let i = 0; i < result.chunkCount; i++) {
    for (const values of result.getChunk(i).getRows()) {
      const row: Record<string, unknown> = {};
      for (let column = 0; column < names.length; column++)
        row[names[column] as string] = toPlain(values[column] ?? null);
      rows.push(row);
    }
  }
  return { rows, changed: result.rowsChanged };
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
