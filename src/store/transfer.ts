/** Moves a data folder into a cluster. Each page commits together with the note of how far the move has got. */

import { existsSync } from 'node:fs';
import { sql } from 'kysely';
import { FieldtraceError } from '../model/errors.js';
import { type ClusterPlace, ClusterStore } from './cluster/cluster-store.js';
import { dataFileIn, openFile } from './embedded/data-file.js';
import { EmbeddedStore } from './embedded/embedded-store.js';
import { COUNT_OF_POINTS, pointsOfSets } from './embedded/metric-sources.js';
import { runOn } from './embedded/statements.js';
import { type Engine, type StateTable, TELEMETRY_TABLES } from './engine.js';
import type { Database } from './schema/schema.js';
import { databaseOn, numberOf, rowsOf } from './sql/database.js';

const PAGE_ROWS = 20_000;
/** The tables with large rows. */
const SHORT_PAGES: Record<string, number> = {
  blobs: 10_000,
  crashes: 100,
  held_uploads: 1,
  parts: 32,
  carried: 200,
  shell_output: 1000,
  metric_sets: 1000,
};
const OWN_TO_EACH_STORE = ['migrations', 'record_ids', 'journal_position', 'metric_slots'];
/** The cluster has one table for these. */
const METRIC_TABLES = ['metric_points', 'metric_sets'];

interface Source {
  db: Database;
  /** The rows of each table. */
  counts: Record<string, number>;
  freeId: number;
}

/** Returns how many rows each table has, once the cluster has been seen to have as many. */
export async function transfer(
  folder: string,
  place: ClusterPlace,
  onProgress: (table: string, done: number, total: number) => void,
): Promise<Record<string, number>> {
  if (!existsSync(dataFileIn(folder)))
    throw new FieldtraceError('file', `${folder} is not a data folder. Name one with --data.`);
  // That brings it to today's format, and folds its log into the file.
  await (await EmbeddedStore.open(folder)).close();
  const instance = await openFile(dataFileIn(folder), true);
  const connection = await instance.connect();
  let target: ClusterStore | undefined;
  try {
    const source = await describe(databaseOn((text, parameters) => runOn(connection, text, parameters)));
    // A failed shipment is tried again, and fails the move only at its end.
    target = await ClusterStore.open(place, () => undefined);
    if (await target.writeRows((engine) => begin(engine, source))) return source.counts;
    const total = Object.values(source.counts).reduce((sum, count) => sum + count, 0);
    let before = 0;
    for (const [table, count] of Object.entries(source.counts)) {
      const parts = table === 'metrics' ? METRIC_TABLES : [table];
      for (const [i, part] of parts.entries())
        await copyTable(source.db, target, part, (share) =>
          onProgress(table, before + ((i + share) / parts.length) * count, total),
        );
      before += count;
    }
    await target.catchUp();
    for (const [table, count] of Object.entries(source.counts)) {
      const found = await countIn(target.engine, table);
      if (found !== count)
        throw new FieldtraceError(
          'store',
          `The folder has ${count} rows of ${table}, and the cluster ${found}. Begin again with empty databases.`,
        );
    }
    await sql`UPDATE transfer SET is_done = true`.execute(target.engine.db);
    return source.counts;
  } finally {
    await target?.close();
    connection.closeSync();
    instance.closeSync();
  }
}

async function describe(db: Database): Promise<Source> {
  const counts: Source['counts'] = {};
  for (const { name } of await rowsOf<{ name: string }>(
    db,
    sql`SELECT table_name AS name FROM duckdb_tables() ORDER BY 1`,
  ))
    if (METRIC_TABLES.includes(name)) counts.metrics ??= await numberOf(db, COUNT_OF_POINTS);
    else if (!OWN_TO_EACH_STORE.includes(name))
      counts[name] = await numberOf(db, sql`SELECT count(*) FROM ${sql.table(name)}`);
  return { db, counts, freeId: await numberOf(db, sql`SELECT free_from FROM record_ids`) };
}

/** True if this folder has been moved already. */
async function begin(engine: Engine, { counts, freeId }: Source): Promise<boolean> {
  const { db } = engine;
  const source = JSON.stringify([freeId, counts]);
  const [begun] = await rowsOf<{ source: string; is_done: boolean }>(db, sql`SELECT source, is_done FROM transfer`);
  if (begun?.source === source) return begun.is_done;
  if (begun)
    throw new FieldtraceError(
      'store',
      'The cluster was given another folder, or this one before it changed. Begin again with empty databases.',
    );
  for (const table of Object.keys(counts))
    if ((await countIn(engine, table)) > 0)
      throw new FieldtraceError(
        'store',
        `The cluster has ${table} already. Move the folder into empty databases, before any server has run on them.`,
      );
  await sql`INSERT INTO transfer VALUES (${source}, '{}', false)`.execute(db);
  await sql`SELECT setval('record_ids', ${freeId})`.execute(db);
  return false;
}

async function copyTable(
  source: Database,
  target: ClusterStore,
  table: string,
  onProgress: (share: number) => void,
): Promise<void> {
  const end = await numberOf(source, sql`SELECT max(rowid) + 1 FROM ${sql.table(table)}`);
  for (let position = 0; position < end; onProgress(Math.min(1, position / end))) {
    position = await target.writeRows(async ({ db, insert, telemetry }) => {
      const from = await numberOf(db, sql`SELECT CAST(positions ->> CAST(${table} AS TEXT) AS BIGINT) FROM transfer`);
      const to = from + (SHORT_PAGES[table] ?? PAGE_ROWS);
      const inPage = sql`rowid >= ${from} AND rowid < ${to}`;
      const page = table === 'metric_sets' ? pointsOfSets(inPage) : sql`FROM ${sql.table(table)} WHERE ${inPage}`;
      const rows = await rowsOf<never>(
        source,
        sql`SELECT COLUMNS(name -> name NOT IN ('device_hash', 'skeleton')) FROM (${page})`,
      );
      const kind = METRIC_TABLES.includes(table) ? 'metrics' : TELEMETRY_TABLES.find((name) => name === table);
      await (kind ? telemetry.add(kind, rows) : insert(table as StateTable, rows));
      await sql`UPDATE transfer SET positions = positions || CAST(${JSON.stringify({ [table]: to })} AS JSONB)`.execute(
        db,
      );
      return to;
    });
  }
}

function countIn(engine: Engine, table: string): Promise<number> {
  const { db } = TELEMETRY_TABLES.some((name) => name === table) ? engine.telemetry : engine;
  return numberOf(db, sql`SELECT count(*) FROM ${sql.table(table)}`);
}
