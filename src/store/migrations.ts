import { sql } from 'kysely';
import { FieldtraceError } from '../model/errors.js';
import type { Database } from './schema.js';

/** Tables of records have no primary key, because DuckDB does not reuse the deleted rows of a table with an index. */
const RECORD_COLUMNS = `
  id BIGINT NOT NULL, device VARCHAR NOT NULL, time BIGINT NOT NULL, received_at BIGINT NOT NULL,
  boot INTEGER NOT NULL, software_version VARCHAR`;

/** The statements of each format version, from 1. A released entry never changes: append another. */
export const MIGRATIONS: readonly (readonly string[])[] = [
  [
    `CREATE TABLE logs (${RECORD_COLUMNS},
      level VARCHAR, module VARCHAR, message VARCHAR NOT NULL, uptime_ms DOUBLE PRECISION, crash_part VARCHAR,
      compact VARCHAR, extra VARCHAR)`,
    `CREATE TABLE pending_logs (
      id BIGINT NOT NULL, software_type VARCHAR, software_version VARCHAR, build_id VARCHAR)`,
    `CREATE TABLE metrics (${RECORD_COLUMNS},
      name VARCHAR NOT NULL, kind VARCHAR NOT NULL, uptime_ms DOUBLE PRECISION, value DOUBLE PRECISION, text VARCHAR,
      min DOUBLE PRECISION, max DOUBLE PRECISION, count DOUBLE PRECISION, ticks DOUBLE PRECISION, extra VARCHAR)`,
    `CREATE TABLE traces (${RECORD_COLUMNS},
      name VARCHAR NOT NULL, uptime_ms DOUBLE PRECISION, pc VARCHAR, fields VARCHAR NOT NULL)`,
    `CREATE TABLE dump_pieces (
      device VARCHAR NOT NULL, dump VARCHAR NOT NULL, ordinal INTEGER NOT NULL, is_last BOOLEAN NOT NULL,
      payload BYTEA NOT NULL, build_id VARCHAR, received_at BIGINT NOT NULL, PRIMARY KEY (device, dump, ordinal))`,
    `CREATE TABLE streams (
      device VARCHAR NOT NULL, id VARCHAR NOT NULL, format VARCHAR NOT NULL, pending BYTEA NOT NULL,
      ticks DOUBLE PRECISION NOT NULL, details VARCHAR NOT NULL, updated_at BIGINT NOT NULL, is_quiet BOOLEAN NOT NULL,
      PRIMARY KEY (device, id))`,
    `CREATE TABLE held_uploads (
      id BIGINT PRIMARY KEY, device VARCHAR NOT NULL, needs VARCHAR NOT NULL, size BIGINT NOT NULL,
      bytes BYTEA NOT NULL, details VARCHAR NOT NULL, captured_at BIGINT NOT NULL)`,
    `CREATE TABLE boots (
      device VARCHAR NOT NULL, boot INTEGER NOT NULL, boot_id BIGINT NOT NULL, started_at BIGINT NOT NULL,
      messages BIGINT NOT NULL, top_sequence BIGINT NOT NULL, PRIMARY KEY (device, boot))`,
    `CREATE TABLE chunks (
      message VARCHAR NOT NULL, sender VARCHAR NOT NULL, crc BIGINT NOT NULL, start INTEGER NOT NULL,
      size INTEGER NOT NULL, is_last BOOLEAN NOT NULL, payload BYTEA NOT NULL, received_at BIGINT NOT NULL,
      PRIMARY KEY (message, start, size))`,
    `CREATE TABLE events (${RECORD_COLUMNS}, record VARCHAR NOT NULL)`,
    `CREATE TABLE crashes (${RECORD_COLUMNS},
      software_type VARCHAR, build_id VARCHAR, fatal BOOLEAN NOT NULL,
      raw_format VARCHAR NOT NULL, raw BYTEA NOT NULL,
      report VARCHAR NOT NULL, analysis INTEGER NOT NULL, revision INTEGER NOT NULL,
      issue VARCHAR, former_issue VARCHAR, fingerprint VARCHAR, site_line BIGINT, site_build VARCHAR,
      symbols_blob VARCHAR)`,
    `CREATE TABLE devices (
      id VARCHAR PRIMARY KEY, first_seen BIGINT NOT NULL, last_seen BIGINT NOT NULL, hardware_version VARCHAR,
      software_type VARCHAR, software_version VARCHAR, build_id VARCHAR,
      boot INTEGER NOT NULL, boot_started_at DOUBLE PRECISION, last_uptime_ms DOUBLE PRECISION,
      last_record_time BIGINT NOT NULL, skipped_bytes BIGINT NOT NULL, demo BOOLEAN NOT NULL,
      device_key BIGINT, ferrite_state VARCHAR)`,
    `CREATE TABLE symbol_files (
      id VARCHAR PRIMARY KEY, kind VARCHAR NOT NULL, blob VARCHAR NOT NULL, build_id VARCHAR NOT NULL,
      software_type VARCHAR, software_version VARCHAR, name VARCHAR, size BIGINT NOT NULL, machine VARCHAR NOT NULL,
      has_debug_info BOOLEAN NOT NULL, uploaded_at BIGINT NOT NULL)`,
    'CREATE TABLE blobs (id VARCHAR PRIMARY KEY, bytes BYTEA NOT NULL)',
    `CREATE TABLE credentials (
      id VARCHAR PRIMARY KEY, kind VARCHAR NOT NULL, name VARCHAR NOT NULL, hash VARCHAR NOT NULL,
      created_at BIGINT NOT NULL, expires_at BIGINT)`,
    `CREATE TABLE shell_sessions (
      id VARCHAR PRIMARY KEY, device VARCHAR NOT NULL, user_name VARCHAR NOT NULL, started_at BIGINT NOT NULL,
      ended_at BIGINT, ending VARCHAR)`,
    'CREATE TABLE shell_output (session VARCHAR NOT NULL, start BIGINT NOT NULL, bytes BYTEA NOT NULL)',
    'CREATE TABLE documents (kind VARCHAR NOT NULL, id VARCHAR NOT NULL, body VARCHAR NOT NULL, PRIMARY KEY (kind, id))',
    'CREATE TABLE device_labels (device VARCHAR NOT NULL, kind VARCHAR NOT NULL, name VARCHAR NOT NULL)',
    `CREATE TABLE update_offers (
      rollout VARCHAR NOT NULL, device VARCHAR NOT NULL, state VARCHAR NOT NULL, from_version VARCHAR NOT NULL,
      offered_at BIGINT NOT NULL, PRIMARY KEY (rollout, device))`,
    'CREATE TABLE receipts (id VARCHAR PRIMARY KEY, received_at BIGINT NOT NULL)',
  ],
];

/** Brings the database up to date. The caller's transaction makes that all or nothing. */
export async function migrate(db: Database, migrations = MIGRATIONS): Promise<void> {
  await sql`CREATE TABLE IF NOT EXISTS migrations (version INTEGER PRIMARY KEY, applied_at BIGINT NOT NULL)`.execute(
    db,
  );
  const { rows } = await sql<{ version: number | null }>`SELECT max(version) AS version FROM migrations`.execute(db);
  const current = rows[0]?.version ?? 0;
  if (current > migrations.length) {
    throw new FieldtraceError(
      'store-too-new',
      `The data has format version ${current}, and this release reads up to ${migrations.length}. Upgrade Fieldtrace.`,
    );
  }
  for (const [index, statements] of migrations.entries()) {
    if (index < current) continue;
    for (const statement of statements) await sql.raw(statement).execute(db);
    await sql`INSERT INTO migrations VALUES (${index + 1}, ${Date.now()})`.execute(db);
  }
}
