import { type RawBuilder, sql } from 'kysely';
import type { Engine, StateTable } from '../engine.js';
import type { Schema } from '../schema/schema.js';

/** Inserts rows, no two of which have the same key. Where one is there, `changes` apply: by default, its other columns. */
export async function upsert<Table extends StateTable>(
  engine: Engine,
  table: Table,
  keys: readonly (keyof Schema[Table] & string)[],
  rows: readonly Schema[Table][],
  changes?: RawBuilder<unknown>,
): Promise<void> {
  const [first] = rows;
  if (!first) return;
  const others = Object.keys(first).filter((name) => !keys.some((key) => key === name));
  const set = changes ?? sql.join(others.map((name) => sql`${sql.ref(name)} = excluded.${sql.ref(name)}`));
  await sql`INSERT INTO ${sql.table(table)} SELECT * FROM ${await engine.stage(table, rows)}
    ON CONFLICT (${sql.join(keys.map((key) => sql.ref(key)))}) DO UPDATE SET ${set}`.execute(engine.db);
}
