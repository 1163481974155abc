import { sql } from 'kysely';
import { rowsOf } from '../../sql/database.js';
import type { Shards, Step } from '../migrations.js';
import type { Database } from '../schema.js';
import { mutate } from './mutation.js';
import { RECORD_TABLES } from './record-tables.js';

/** ClickHouse parses no more than 256 KiB of a statement, but reads any number of rows after it. */
const ROWS_AT_ONCE = 50_000;

/**
 * The best-known type of each version that a device has run, and with the version '' that of its other records. It is the
 * type of the device's own crashes in that version; else the device's, if it still runs the version; else the only type
 * that the fleet knows the version by; else the device's.
 */
const KNOWN_TYPES = `CREATE TEMPORARY TABLE known_types AS
  WITH own AS (SELECT device, software_version, min(software_type) AS software_type FROM crashes GROUP BY 1, 2),
    fleet AS (SELECT software_version, min(software_type) AS software_type FROM (
        SELECT software_version, software_type FROM own UNION SELECT software_version, software_type FROM devices
        UNION SELECT software_version, software_type FROM symbol_files) named
      GROUP BY 1 HAVING count(DISTINCT software_type) = 1),
    versions AS (SELECT device, software_version FROM untyped_spans
      UNION SELECT device, software_version FROM own WHERE software_version IS NOT NULL UNION SELECT id, '' FROM devices)
  SELECT v.device, v.software_version, coalesce(own.software_type,
      CASE WHEN v.software_version = d.software_version THEN d.software_type END, fleet.software_type, d.software_type) AS software_type
  FROM versions v JOIN devices d ON d.id = v.device
  LEFT JOIN own ON own.device = v.device AND own.software_version = v.software_version
  LEFT JOIN fleet ON fleet.software_version = v.software_version WHERE d.software_type IS NOT NULL`;

const SPANS = `INSERT INTO release_spans SELECT device, software_version, first_hour, last_hour, coalesce(software_type, '')
  FROM untyped_spans LEFT JOIN known_types USING (device, software_version)`;

/** Of each type other than the one that a device named last, the version that it reported last. */
const OTHER_SOFTWARE = `UPDATE devices SET other_software = others.lines FROM (
    SELECT device, string_agg(software_type || chr(9) || software_version || chr(9), chr(10)) AS lines FROM (
      SELECT DISTINCT ON (s.device, s.software_type) s.* FROM release_spans s JOIN devices d ON d.id = s.device
      WHERE s.software_type != d.software_type ORDER BY s.device, s.software_type, s.last_hour DESC, s.first_hour DESC) newest
    GROUP BY 1) others WHERE others.device = devices.id`;

const fillIn = (table: string, condition: string): string => `UPDATE ${table} SET software_type = k.software_type
  FROM known_types k WHERE k.device = ${table}.device AND k.software_version = coalesce(${table}.software_version, '') AND ${condition}`;

/** Each record has its own software type, and a device has a current version for each type. */
export const SOFTWARE_TYPES: Step = {
  state: [
    'ALTER TABLE events ADD COLUMN software_type VARCHAR',
    'ALTER TABLE devices ADD COLUMN other_software VARCHAR',
    'CREATE TEMPORARY TABLE untyped_spans AS SELECT * FROM release_spans',
    'DROP TABLE release_spans',
    `CREATE TABLE release_spans (
      device VARCHAR NOT NULL, software_version VARCHAR NOT NULL, first_hour INTEGER NOT NULL, last_hour INTEGER NOT NULL,
      software_type VARCHAR NOT NULL, PRIMARY KEY (device, software_type, software_version))`,
    'ALTER TABLE update_offers ADD COLUMN moved_at BIGINT',
  ],
  duckdb: RECORD_TABLES.duckdb.map((table) => `ALTER TABLE ${table} ADD COLUMN software_type VARCHAR`),
  clickhouse: RECORD_TABLES.clickhouse.map(
    (table) => `ALTER TABLE ${table}$LOCAL ADD COLUMN IF NOT EXISTS software_type LowCardinality(Nullable(String))`,
  ),
  async convert(db, shards) {
    await runAll(db, [KNOWN_TYPES]);
    await (shards ? fillInClickHouse(db, shards) : fillInDuckDb(db));
    await runAll(db, [
      ...RECORD_TABLES.state.map((table) => fillIn(table, `${table}.software_type IS NULL`)),
      SPANS,
      OTHER_SOFTWARE,
      'UPDATE devices SET known_span = NULL',
      "UPDATE update_offers SET moved_at = offered_at WHERE state IN ('downloading', 'installed')",
      'DROP TABLE known_types',
      'DROP TABLE untyped_spans',
    ]);
  },
};

async function runAll(db: Database, statements: readonly string[]): Promise<void> {
  for (const statement of statements) await sql.raw(statement).execute(db);
}

/** An update keeps each old value in memory, and a new column does not. So the commonest type goes in as a new column. */
async function fillInDuckDb(db: Database): Promise<void> {
  const query = sql`SELECT software_type FROM devices GROUP BY 1 ORDER BY count(*) DESC LIMIT 1`;
  const common = sql.lit((await rowsOf<{ software_type: string | null }>(db, query))[0]?.software_type ?? null);
  for (const name of RECORD_TABLES.duckdb) {
    const table = sql.table(name);
    await sql`ALTER TABLE ${table} ALTER software_type TYPE VARCHAR USING ${common}`.execute(db);
  }
  for (const name of RECORD_TABLES.duckdb) {
    const table = sql.table(name);
    await sql`UPDATE ${table} SET software_type = others.software_type FROM (
        SELECT r.rowid AS place, coalesce(k.software_type, d.software_type) AS software_type FROM ${table} r
        JOIN devices d ON d.id = r.device LEFT JOIN known_types k ON k.device = r.device AND k.software_version = r.software_version
        WHERE coalesce(k.software_type, d.software_type) IS DISTINCT FROM ${common}) others
      WHERE ${table}.rowid = others.place`.execute(db);
  }
}

/** The texts travel in hex, so that none of them can be taken for SQL. */
async function fillInClickHouse(db: Database, shards: Shards): Promise<void> {
  const hex = (column: string): string => `upper(encode(convert_to(${column}, 'UTF8'), 'hex'))`;
  const lines = `SELECT ${hex('device')} || '/' || ${hex('software_version')} || chr(9) || ${hex('software_type')} AS line FROM known_types`;
  const rows = await rowsOf<{ line: string }>(db, sql.raw(lines));
  if (rows.length === 0) return;
  await shards.onEachServer(
    'CREATE TABLE IF NOT EXISTS known_types (key String, type String) ENGINE = Join(ANY, LEFT, key) SETTINGS join_use_nulls = 1',
  );
  for (let at = 0; at < rows.length; at += ROWS_AT_ONCE) {
    const some = rows.slice(at, at + ROWS_AT_ONCE).map(({ line }) => line);
    await shards.onEachServer(`INSERT INTO known_types FORMAT TabSeparated\n${some.join('\n')}`);
  }
  const typeOf = (version: string): string =>
    `joinGetOrNull('${shards.database}.known_types', 'type', concat(hex(device), '/', hex(${version})))`;
  const type = `unhex(coalesce(${typeOf("ifNull(software_version, '')")}, ${typeOf("''")}))`;
  for (const table of RECORD_TABLES.clickhouse)
    await mutate(db, shards, table, `UPDATE software_type = ${type} WHERE 1`);
  await shards.onEachServer('DROP TABLE known_types');
}
