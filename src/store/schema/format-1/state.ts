export const RECORD = `
  id BIGINT NOT NULL, device VARCHAR NOT NULL, time BIGINT NOT NULL, received_at BIGINT NOT NULL,
  boot INTEGER NOT NULL, software_version VARCHAR`;
const RECEIPT = 'high BIGINT NOT NULL, low BIGINT NOT NULL, received_at BIGINT NOT NULL';

/** Tables that are deleted from by age have no primary key, because DuckDB does not reuse the rows of one with an index. */
export const STATE = [
  `CREATE TABLE pending_logs (
    id BIGINT NOT NULL, device VARCHAR NOT NULL, received_at BIGINT NOT NULL, software_type VARCHAR,
    software_version VARCHAR, build_id VARCHAR, line VARCHAR NOT NULL)`,
  'CREATE TABLE metric_names (device VARCHAR NOT NULL, name VARCHAR NOT NULL, kind VARCHAR NOT NULL)',
  `CREATE TABLE dump_pieces (
    device VARCHAR NOT NULL, dump VARCHAR NOT NULL, ordinal BIGINT NOT NULL, is_last BOOLEAN NOT NULL,
    payload BYTEA NOT NULL, build_id VARCHAR, received_at BIGINT NOT NULL, PRIMARY KEY (device, dump, ordinal))`,
  `CREATE TABLE streams (
    device VARCHAR NOT NULL, id VARCHAR NOT NULL, format VARCHAR NOT NULL, pending BYTEA NOT NULL,
    ticks DOUBLE PRECISION NOT NULL, details VARCHAR NOT NULL, updated_at BIGINT NOT NULL, is_quiet BOOLEAN NOT NULL,
    revision VARCHAR NOT NULL, PRIMARY KEY (device, id))`,
  'CREATE TABLE senders (id VARCHAR PRIMARY KEY, sessions VARCHAR NOT NULL, heard_at BIGINT NOT NULL)',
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
  `CREATE TABLE events (${RECORD}, record VARCHAR NOT NULL, reboot_reason VARCHAR)`,
  `CREATE TABLE crashes (${RECORD},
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
    device_key BIGINT, ferrite_state VARCHAR, known_names VARCHAR, known_span VARCHAR)`,
  `CREATE TABLE release_spans (
    device VARCHAR NOT NULL, software_version VARCHAR NOT NULL, first_hour INTEGER NOT NULL, last_hour INTEGER NOT NULL,
    PRIMARY KEY (device, software_version))`,
  `CREATE TABLE symbol_files (
    id VARCHAR PRIMARY KEY, kind VARCHAR NOT NULL, blob VARCHAR NOT NULL, build_id VARCHAR NOT NULL,
    software_type VARCHAR, software_version VARCHAR, name VARCHAR, size BIGINT NOT NULL, machine VARCHAR NOT NULL,
    has_debug_info BOOLEAN NOT NULL, uploaded_at BIGINT NOT NULL)`,
  'CREATE TABLE blobs (id VARCHAR NOT NULL, start BIGINT NOT NULL, bytes BYTEA NOT NULL)',
  `CREATE TABLE credentials (
    hash VARCHAR PRIMARY KEY, id VARCHAR NOT NULL, kind VARCHAR NOT NULL, name VARCHAR NOT NULL, role VARCHAR,
    device VARCHAR, created_at BIGINT NOT NULL, expires_at BIGINT NOT NULL)`,
  `CREATE TABLE audit (
    id VARCHAR NOT NULL, time BIGINT NOT NULL, user_name VARCHAR NOT NULL, address VARCHAR NOT NULL,
    action VARCHAR NOT NULL, details VARCHAR, status INTEGER NOT NULL)`,
  `CREATE TABLE shell_sessions (
    id VARCHAR PRIMARY KEY, device VARCHAR NOT NULL, user_name VARCHAR NOT NULL, started_at BIGINT NOT NULL,
    ended_at BIGINT, ending VARCHAR)`,
  'CREATE TABLE shell_output (session VARCHAR NOT NULL, start BIGINT NOT NULL, bytes BYTEA NOT NULL)',
  'CREATE TABLE documents (kind VARCHAR NOT NULL, id VARCHAR NOT NULL, body VARCHAR NOT NULL, PRIMARY KEY (kind, id))',
  'CREATE TABLE device_labels (device VARCHAR NOT NULL, kind VARCHAR NOT NULL, name VARCHAR NOT NULL)',
  `CREATE TABLE update_offers (
    rollout VARCHAR NOT NULL, device VARCHAR NOT NULL, state VARCHAR NOT NULL, from_version VARCHAR NOT NULL,
    offered_at BIGINT NOT NULL, PRIMARY KEY (rollout, device))`,
  `CREATE TABLE receipts (${RECEIPT})`,
  `CREATE TABLE mqtt_receipts (${RECEIPT}, connected_at BIGINT NOT NULL, is_resend BOOLEAN NOT NULL)`,
];
