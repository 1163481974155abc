import type { Step } from '../migrations.js';

/**
 * DuckDB unpacks 2,048 rows to read one, and rewrites up to 122,880 at a checkpoint. With parts of 256 KiB, a few bytes of
 * an image cost 512 MiB of work.
 */
export const DUCKDB_PART_BYTES = 1024;

/** Cuts the stored files into parts of that size. */
export const SMALL_PARTS: Step = {
  duckdb: [
    'ALTER TABLE blobs RENAME TO large_parts',
    'CREATE TABLE blobs (id VARCHAR NOT NULL, start BIGINT NOT NULL, bytes BYTEA NOT NULL)',
    `INSERT INTO blobs SELECT id, start + place, bytes[place + 1 : place + ${DUCKDB_PART_BYTES}]
      FROM (SELECT *, unnest(range(0, greatest(1, octet_length(bytes)), ${DUCKDB_PART_BYTES})) AS place FROM large_parts)`,
    'DROP TABLE large_parts',
  ],
};
