import { sql } from 'kysely';
import { rowsOf } from '../../sql/database.js';
import type { Step } from '../migrations.js';
import type { CarriedRow, Database } from '../schema.js';

const ROWS_AT_ONCE = 200;

interface OldStream {
  device: string;
  id: string;
  format: string;
  pending: Uint8Array;
  ticks: number;
  details: string;
  updated_at: number;
}

/** What waits between uploads lies in two tables, whatever its format, and what a device's format remembers in its row. */
export const CARRIED_STATE: Step = {
  state: [
    `CREATE TABLE carried (
      key VARCHAR NOT NULL, device VARCHAR NOT NULL, state VARCHAR NOT NULL, due_at BIGINT, expires_at BIGINT NOT NULL,
      revision VARCHAR NOT NULL)`,
    `CREATE TABLE parts (
      whole VARCHAR NOT NULL, device VARCHAR NOT NULL, kind VARCHAR NOT NULL, start BIGINT NOT NULL, size BIGINT NOT NULL,
      is_last BOOLEAN NOT NULL, bytes BYTEA NOT NULL, note VARCHAR, received_at BIGINT NOT NULL,
      PRIMARY KEY (whole, start, size))`,
    'ALTER TABLE devices RENAME COLUMN ferrite_state TO memory',
  ],
  postgres: [
    'ALTER TABLE carried ADD PRIMARY KEY (key)',
    'CREATE INDEX ON carried (due_at) WHERE due_at IS NOT NULL',
    'CREATE INDEX ON parts (device)',
  ],
  async convert(db) {
    await sql`UPDATE devices SET memory = '{"ferrite":' || memory || '}' WHERE memory IS NOT NULL`.execute(db);
    await sql`INSERT INTO parts SELECT message, sender, 'chunks', start, size, is_last, payload, NULL, received_at FROM chunks`.execute(
      db,
    );
    await moveDumps(db);
    await moveStreams(db);
    await moveSenders(db);
    for (const table of ['chunks', 'dump_pieces', 'streams', 'senders'])
      await sql`DROP TABLE ${sql.table(table)}`.execute(db);
  },
};

async function moveDumps(db: Database): Promise<void> {
  const dumps = await rowsOf<{ device: string; dump: string }>(db, sql`SELECT DISTINCT device, dump FROM dump_pieces`);
  for (const { device, dump } of dumps)
    await sql`INSERT INTO parts SELECT ${JSON.stringify(['dump', device, dump])}, device, 'dump', ordinal, 1, is_last, payload, build_id, received_at
      FROM dump_pieces WHERE device = ${device} AND dump = ${dump}`.execute(db);
}

async function moveStreams(db: Database): Promise<void> {
  for (let at = 0; ; at += ROWS_AT_ONCE) {
    const query = sql`SELECT * FROM streams ORDER BY device, id LIMIT ${ROWS_AT_ONCE} OFFSET ${at}`;
    const rows = await rowsOf<OldStream>(db, query);
    if (rows.length === 0) return;
    await insert(
      db,
      rows.map(({ device, id, format, pending, ticks, details, updated_at }) => ({
        key: JSON.stringify(['stream', device, id]),
        device,
        state: JSON.stringify({
          format,
          sender: JSON.parse(details) as unknown,
          capturedAt: updated_at,
          tail: Buffer.from(pending).toString('base64'),
          bookmark: { seen: 0, memory: ticks > 0 ? { clock: { ticks } } : {}, shown: [] },
        }),
        due_at: pending.length > 0 ? updated_at + 2000 : null,
        expires_at: updated_at + 3600_000,
        revision: '1',
      })),
    );
  }
}

async function moveSenders(db: Database): Promise<void> {
  const rows = await rowsOf<{ id: string; sessions: string; heard_at: number }>(db, sql`SELECT * FROM senders`);
  for (let at = 0; at < rows.length; at += ROWS_AT_ONCE)
    await insert(
      db,
      rows.slice(at, at + ROWS_AT_ONCE).map(({ id, sessions, heard_at }) => {
        const [peer, device, stream] = JSON.parse(id) as (string | null)[];
        return {
          key: JSON.stringify(['ferrite', stream !== null && device !== null ? null : peer, device, stream]),
          device: device ?? 'unidentified',
          state: sessions,
          due_at: null,
          expires_at: heard_at + 60_000,
          revision: '1',
        };
      }),
    );
}

async function insert(db: Database, rows: CarriedRow[]): Promise<void> {
  await db.insertInto('carried').values(rows).execute();
}
