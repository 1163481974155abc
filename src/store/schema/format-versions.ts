import { CLICKHOUSE, POSTGRES } from './format-1/cluster.js';
import { DUCKDB } from './format-1/duckdb.js';
import { STATE } from './format-1/state.js';
import { FORMAT_2 } from './format-2/steps.js';
import type { Migration } from './migrations.js';

/** From version 1. A released entry never changes: append another. */
export const MIGRATIONS: readonly Migration[] = [
  { state: STATE, duckdb: DUCKDB, postgres: POSTGRES, clickhouse: CLICKHOUSE },
  FORMAT_2,
];
