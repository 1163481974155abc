/** The tables whose rows are records, in each database. */
export const RECORD_TABLES = {
  state: ['events', 'crashes'],
  duckdb: ['logs', 'metric_points', 'metric_sets', 'traces'],
  clickhouse: ['logs', 'metrics', 'traces'],
} as const;
