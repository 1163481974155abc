import type { DuckDBAppender } from '@duckdb/node-api';
import type { RecordRow } from './schema.js';

export type OpenAppender = (table: string) => Promise<DuckDBAppender>;

/** Bulk insertion for the large tables. `columns` are the text and floating-point ones after those of every record. */
export async function appendRecords<Row extends RecordRow>(
  open: OpenAppender,
  table: string,
  rows: readonly Row[],
  columns: readonly (keyof Row)[],
): Promise<void> {
  if (rows.length === 0) return;
  const appender = await open(table);
  const append = (value: unknown): void => {
    if (typeof value === 'string') appender.appendVarchar(value);
    else if (typeof value === 'number') appender.appendDouble(value);
    else appender.appendNull();
  };
  try {
    for (const row of rows) {
      appender.appendBigInt(BigInt(row.id));
      append(row.device);
      appender.appendBigInt(BigInt(row.time));
      appender.appendBigInt(BigInt(row.received_at));
      appender.appendInteger(row.boot);
      append(row.software_version);
      for (const column of columns) append(row[column]);
      appender.endRow();
    }
    appender.flushSync();
  } finally {
    // What a failure left in the appender would otherwise be written when it is closed or collected.
    appender.clear();
    appender.closeSync();
  }
}
