import type { DuckDBConnection } from '@duckdb/node-api';
import { Appender } from './appender.js';
import type { Changes } from './changes.js';
import { type Columns, columnsOf } from './columns.js';
import { runOn } from './statements.js';

const STAGING_USES = 20;

/** Puts rows into DuckDB's tables, on the one connection that writes. */
export class TableWriter {
  private readonly appenders = new Map<string, Appender>();
  private readonly required = new Map<string, string[]>();
  private stagingUses = 0;

  constructor(readonly connection: DuckDBConnection) {}

  /** At the start, and after their columns have changed. */
  async learnTables(): Promise<void> {
    this.forgetTables();
    const query =
      'SELECT table_name, list(column_name) AS names FROM duckdb_columns() WHERE NOT is_nullable GROUP BY 1';
    const { rows } = await runOn(this.connection, query, []);
    for (const { table_name, names } of rows as { table_name: string; names: string[] }[])
      this.required.set(table_name, names);
  }

  has(table: string): boolean {
    return this.required.has(table);
  }

  /** Whether the table is sure to take the rows. */
  wouldTake(table: string, { count, values }: Columns): boolean {
    const isWhole = (name: string): boolean => values[name]?.length === count && !values[name].includes(null);
    return this.required.get(table)?.every(isWhole) ?? false;
  }

  async append(table: string, rows: Columns): Promise<void> {
    const appender = this.appenders.get(table) ?? (await Appender.for(this.connection, table));
    this.appenders.set(table, appender);
    appender.append(rows);
  }

  async write({ added, devices, deviceColumns, carried }: Changes): Promise<void> {
    for (const [table, rows] of added) await this.append(table, rows);
    if (carried.size > 0) {
      await runOn(this.connection, 'DELETE FROM carried WHERE key IN (SELECT unnest($1))', [[...carried.keys()]]);
      await this.append('carried', columnsOf([...carried.values()].filter((row) => row !== null)));
    }
    if (devices.size === 0) return;
    // The temporary table is made anew at times, because the rows that are deleted from one still take memory.
    if (this.stagingUses++ % STAGING_USES === 0)
      await this.connection.run('CREATE OR REPLACE TEMPORARY TABLE changed_devices AS FROM devices LIMIT 0');
    const { count, values } = columnsOf([...devices.values()]);
    const changed = Object.entries(values).filter(([name]) => name === 'id' || deviceColumns.has(name));
    await this.append('changed_devices', { count, values: Object.fromEntries(changed) });
    const changes = [...deviceColumns].map((column) => `${column} = c.${column}`);
    await this.connection.run(
      `UPDATE devices SET ${changes} FROM changed_devices c WHERE devices.id = c.id; DELETE FROM changed_devices`,
    );
  }

  async rollBack(): Promise<void> {
    this.forgetTables();
    // A failed commit has rolled back already, and then this fails in turn.
    await this.connection.run('ROLLBACK').catch(() => undefined);
  }

  close(): void {
    this.forgetTables();
    this.connection.closeSync();
  }

  private forgetTables(): void {
    this.stagingUses = 0;
    for (const appender of this.appenders.values()) appender.close();
    this.appenders.clear();
  }
}
