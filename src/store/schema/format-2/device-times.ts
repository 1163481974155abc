import { sql } from 'kysely';
import { databaseOn, rowsOf } from '../../sql/database.js';
import type { Shards, Step } from '../migrations.js';
import type { Database, LogRow, SpanRow } from '../schema.js';
import { mutate } from './mutation.js';
import { RECORD_TABLES } from './record-tables.js';

const [HOUR_MS, AHEAD_MS, BEHIND_MS] = [3600_000, 300_000, 366 * 86_400_000];
const IS_IMPLAUSIBLE = `(time > received_at + ${AHEAD_MS} OR time < received_at - ${BEHIND_MS})`;
const PAGE_ROWS = 5000;

type Bounds = { first: number; last: number };

/** A record whose time is not plausible is dated by its arrival, and keeps what its device said. */
export const DEVICE_TIMES: Step = {
  state: [
    ...RECORD_TABLES.state.map((table) => `ALTER TABLE ${table} ADD COLUMN device_time BIGINT`),
    'ALTER TABLE devices ADD COLUMN clock_said BIGINT',
    'ALTER TABLE devices ADD COLUMN clock_heard_at BIGINT',
  ],
  duckdb: RECORD_TABLES.duckdb.map((table) => `ALTER TABLE ${table} ADD COLUMN device_time BIGINT`),
  clickhouse: RECORD_TABLES.clickhouse.map(
    (table) => `ALTER TABLE ${table}$LOCAL ADD COLUMN IF NOT EXISTS device_time Nullable(Int64)`,
  ),
  async convert(db, shards) {
    for (const table of [...RECORD_TABLES.state, ...(shards ? [] : RECORD_TABLES.duckdb)])
      await sql.raw(`UPDATE ${table} SET device_time = time, time = received_at WHERE ${IS_IMPLAUSIBLE}`).execute(db);
    if (shards) await repairClickHouse(db, shards);
    await repairPendingLogs(db);
    await repairSpans(db, shards);
  },
};

/** The time is part of the key, so a row is written anew. A row that is written twice is still one. */
async function repairClickHouse(db: Database, shards: Shards): Promise<void> {
  for (const table of RECORD_TABLES.clickhouse) {
    await shards.onEachServer(`INSERT INTO ${table}$LOCAL SELECT * EXCEPT (said) REPLACE (received_at AS time, said AS device_time)
      FROM (SELECT *, time AS said FROM ${table}$LOCAL WHERE ${IS_IMPLAUSIBLE})`);
    await mutate(db, shards, table, `DELETE WHERE ${IS_IMPLAUSIBLE}`);
  }
}

/** Each has a copy of its line's row, which takes the place of that row when the ELF file comes. */
async function repairPendingLogs(db: Database): Promise<void> {
  for (let after = 0; ; ) {
    const query = db.selectFrom('pending_logs').select(['id', 'line', 'software_type']);
    const rows = await query.where('id', '>', after).orderBy('id').limit(PAGE_ROWS).execute();
    if (rows.length === 0) return;
    after = rows.at(-1)?.id ?? after;
    const lines = rows.map(({ line, software_type }) => {
      const row = { ...(JSON.parse(line) as LogRow), software_type, device_time: null };
      const isPlausible = row.time <= row.received_at + AHEAD_MS && row.time >= row.received_at - BEHIND_MS;
      return JSON.stringify(isPlausible ? row : { ...row, time: row.received_at, device_time: row.time });
    });
    await sql`UPDATE pending_logs SET line = given.line FROM (SELECT unnest(CAST(${rows.map(({ id }) => id)} AS BIGINT[])) AS id,
      unnest(CAST(${lines} AS VARCHAR[])) AS line) given WHERE pending_logs.id = given.id`.execute(db);
  }
}

/** A bound that lies far outside the time in which the device was heard is taken anew from its records. */
async function repairSpans(db: Database, shards: Shards | undefined): Promise<void> {
  const odd = await rowsOf<SpanRow & { low: number; high: number; last_seen: number }>(
    db,
    sql`SELECT * FROM (SELECT s.*, d.last_seen, floor((d.first_seen - ${BEHIND_MS}) / ${HOUR_MS}) AS low, floor(d.last_seen / ${HOUR_MS}) + 1 AS high
      FROM release_spans s JOIN devices d ON d.id = s.device) spans WHERE first_hour < low OR last_hour > high`,
  );
  if (odd.length === 0) return;
  const bounds = await boundsOfRecords(db, shards, new Set(odd.map(keyOf)));
  const hours = odd.map((span) => {
    const { first, last } = bounds.get(keyOf(span)) ?? { first: span.last_seen, last: span.last_seen };
    const kept = [span.first_hour, span.last_hour].filter((hour) => hour >= span.low && hour <= span.high);
    return [...kept, Math.floor(first / HOUR_MS), Math.floor(last / HOUR_MS)];
  });
  await sql`UPDATE release_spans SET first_hour = given.first_hour, last_hour = given.last_hour FROM (SELECT
      unnest(CAST(${odd.map(({ device }) => device)} AS VARCHAR[])) AS device,
      unnest(CAST(${odd.map(({ software_version }) => software_version)} AS VARCHAR[])) AS software_version,
      unnest(CAST(${hours.map((each) => Math.min(...each))} AS INTEGER[])) AS first_hour,
      unnest(CAST(${hours.map((each) => Math.max(...each))} AS INTEGER[])) AS last_hour) given
    WHERE release_spans.device = given.device AND release_spans.software_version = given.software_version`.execute(db);
}

async function boundsOfRecords(
  db: Database,
  shards: Shards | undefined,
  wanted: ReadonlySet<string>,
): Promise<Map<string, Bounds>> {
  const sources: [Database, readonly string[]][] = [
    [db, RECORD_TABLES.state],
    shards
      ? [databaseOn((text, parameters) => shards.run(text, parameters)), RECORD_TABLES.clickhouse]
      : [db, RECORD_TABLES.duckdb],
  ];
  const bounds = new Map<string, Bounds>();
  for (const [source, tables] of sources) {
    for (const table of tables) {
      const query = sql`SELECT device, software_version, min(time) AS first, max(time) AS last FROM ${sql.table(table)} GROUP BY 1, 2`;
      for (const row of await rowsOf<SpanRow & Bounds>(source, query)) {
        if (!wanted.has(keyOf(row))) continue;
        const { first, last } = bounds.get(keyOf(row)) ?? row;
        bounds.set(keyOf(row), { first: Math.min(first, row.first), last: Math.max(last, row.last) });
      }
    }
  }
  return bounds;
}

function keyOf({ device, software_version: version }: SpanRow): string {
  return `${device}\n${version}`;
}
