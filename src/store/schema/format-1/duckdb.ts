import { RECORD } from './state.js';

export const SLOTS_PER_PAGE = 32;
const slots = (column: (slot: number) => string): string =>
  Array.from({ length: SLOTS_PER_PAGE }, (_, slot) => column(slot)).join(', ');

/** `device_hash` is there because DuckDB finds a number many times as fast as a text. */
export const DUCKDB = [
  `CREATE TABLE logs (${RECORD}, level VARCHAR, module VARCHAR, message VARCHAR NOT NULL, uptime_ms DOUBLE,
    crash_part VARCHAR, compact VARCHAR, extra VARCHAR, device_hash INTEGER NOT NULL, skeleton VARCHAR NOT NULL)`,
  `CREATE TABLE metric_points (${RECORD}, name VARCHAR NOT NULL, kind VARCHAR NOT NULL, uptime_ms DOUBLE, value DOUBLE,
    text VARCHAR, min DOUBLE, max DOUBLE, count DOUBLE, ticks DOUBLE, extra VARCHAR, device_hash INTEGER NOT NULL)`,
  // A name's number gives its page, and its slot in that.
  'CREATE TABLE metric_slots (number INTEGER NOT NULL, name VARCHAR NOT NULL, kind VARCHAR NOT NULL)',
  // `size` points of one page. `id` and `ticks` are the highest of theirs. A point's id is lower by its slot's character
  // in `places`, counted from "!", and its ticks by its slot's column. The values are floats if that loses nothing of any.
  `CREATE TABLE metric_sets (${RECORD}, uptime_ms DOUBLE, page INTEGER NOT NULL, size INTEGER NOT NULL,
    places VARCHAR NOT NULL, ticks BIGINT NOT NULL, device_hash INTEGER NOT NULL,
    ${slots((i) => `double_${i} DOUBLE`)}, ${slots((i) => `float_${i} FLOAT`)}, ${slots((i) => `ticks_${i} BIGINT`)})`,
  `CREATE TABLE traces (${RECORD}, name VARCHAR NOT NULL, uptime_ms DOUBLE, pc VARCHAR, fields VARCHAR NOT NULL,
    device_hash INTEGER NOT NULL)`,
  'CREATE TABLE record_ids AS SELECT CAST(1 AS BIGINT) AS free_from',
  // The last entry of the journal that the tables have.
  'CREATE TABLE journal_position AS SELECT CAST(0 AS BIGINT) AS entry',
];
