const INDEXES = [
  'crashes (device, time)',
  'crashes (time, id)',
  'crashes (issue)',
  'crashes (fingerprint)',
  'crashes (analysis, id)',
  'events (device, time)',
  'events (received_at)',
  'devices (last_seen, id)',
  'devices (device_key) WHERE device_key IS NOT NULL',
  'device_labels (device)',
  'device_labels (kind, name)',
  'metric_names (device)',
  'pending_logs (id)',
  'chunks (sender)',
  'held_uploads (device)',
  'update_offers (device)',
  'credentials (id)',
  'credentials (device)',
  'credentials (kind, created_at)',
  'receipts USING brin (received_at)',
  'audit (time)',
  'shell_output (session)',
];

const noteChange = (when: string, condition = 'true'): string =>
  `CREATE TRIGGER on_${when.split(' ')[0]} AFTER ${when} FOR EACH ROW WHEN (${condition}) EXECUTE FUNCTION note_changed_device`;

export const POSTGRES = [
  ...Object.entries({ crashes: 'id', blobs: 'id, start', receipts: 'high, low', mqtt_receipts: 'high, low' }).map(
    ([table, key]) => `ALTER TABLE ${table} ADD PRIMARY KEY (${key})`,
  ),
  ...INDEXES.map((index) => `CREATE INDEX ON ${index}`),
  'CREATE SEQUENCE record_ids INCREMENT 1024',
  "SELECT nextval('record_ids')",
  'CREATE UNLOGGED TABLE locks (key INTEGER PRIMARY KEY)',
  'CREATE TABLE outbox (id BIGSERIAL PRIMARY KEY, kind VARCHAR NOT NULL, size BIGINT NOT NULL, payload BYTEA NOT NULL)',
  // The payload is packed already.
  'ALTER TABLE outbox ALTER payload SET STORAGE EXTERNAL',
  'CREATE TABLE transfer (source VARCHAR NOT NULL, positions JSONB NOT NULL, is_done BOOLEAN NOT NULL)',
  'CREATE TABLE changed_devices (id BIGSERIAL PRIMARY KEY, device VARCHAR NOT NULL)',
  `CREATE FUNCTION note_changed_device() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
    INSERT INTO changed_devices (device) VALUES (to_jsonb(coalesce(NEW, OLD)) ->> TG_ARGV[0]);
    RETURN NULL;
  END $$`,
  `${noteChange('INSERT ON devices')}('id')`,
  `${noteChange('UPDATE ON devices', '(OLD.hardware_version, OLD.software_type) IS DISTINCT FROM (NEW.hardware_version, NEW.software_type)')}('id')`,
  `${noteChange('INSERT OR UPDATE OR DELETE ON device_labels')}('device')`,
];

const TEXT = 'Nullable(String)';
const WORD = 'LowCardinality(Nullable(String))';
const NUMBER = 'Nullable(Float64)';
const WHOLE = 'Int64 CODEC(Delta, ZSTD)';
const DURABLE = 'SETTINGS fsync_after_insert = 1, fsync_part_directory = 1, min_rows_to_fsync_after_merge = 1';

/** The id is in the key, so only a row's own copy replaces it. A partition is 30 days of arrivals. */
const telemetry = (table: string, columns: string, key: string): string =>
  `CREATE TABLE IF NOT EXISTS ${table}$LOCAL (
    id ${WHOLE}, device String, time ${WHOLE}, received_at ${WHOLE}, boot Int32, software_version ${WORD}, ${columns},
    revision UInt8, INDEX by_time time TYPE minmax, INDEX by_arrival received_at TYPE minmax)
  ENGINE = ReplacingMergeTree(revision) PARTITION BY intDiv(received_at, 2592000000) ORDER BY (${key}, time, id) ${DURABLE}`;

export const CLICKHOUSE = [
  telemetry(
    'logs',
    `level ${WORD}, module ${WORD}, message String CODEC(ZSTD), uptime_ms ${NUMBER}, crash_part ${WORD}, compact ${TEXT}, extra ${TEXT}`,
    'device',
  ),
  telemetry(
    'metrics',
    `name LowCardinality(String), kind LowCardinality(String), uptime_ms ${NUMBER}, value ${NUMBER} CODEC(ZSTD), text ${TEXT},
    min ${NUMBER}, max ${NUMBER}, count ${NUMBER}, ticks ${NUMBER} CODEC(ZSTD), extra ${TEXT}`,
    'name, device',
  ),
  telemetry(
    'traces',
    `name LowCardinality(String), uptime_ms ${NUMBER}, pc ${TEXT}, fields String CODEC(ZSTD)`,
    'device',
  ),
  `CREATE TABLE IF NOT EXISTS devices$LOCAL (
    id String, hardware_version ${TEXT}, software_type ${TEXT}, labels Array(String), revision Int64)
  ENGINE = ReplacingMergeTree(revision) ORDER BY id ${DURABLE}`,
];
