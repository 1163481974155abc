import { RECORD } from './state.js';

/** `device_hash` is there because DuckDB finds a number many times as fast as a text. */
export const DUCKDB = [
  `CREATE TABLE logs (${RECORD}, level VARCHAR, module VARCHAR, message VARCHAR NOT NULL, uptime_ms DOUBLE,
    crash_part VARCHAR, compact VARCHAR, extra VARCHAR, device_hash INTEGER NOT NULL)`,
  `CREATE TABLE metrics (${RECORD}, name VARCHAR NOT NULL, kind VARCHAR NOT NULL, uptime_ms DOUBLE, value DOUBLE,
    text VARCHAR, min DOUBLE, max DOUBLE, count DOUBLE, ticks DOUBLE, extra VARCHAR, device_hash INTEGER NOT NULL)`,
  `CREATE TABLE traces (${RECORD}, name VARCHAR NOT NULL, uptime_ms DOUBLE, pc VARCHAR, fields VARCHAR NOT NULL,
    device_hash INTEGER NOT NULL)`,
  'CREATE TABLE record_ids AS SELECT CAST(1 AS BIGINT) AS free_from',
];
