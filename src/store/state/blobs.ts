import { sql } from 'kysely';
import { concatBytes } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import type { Engine } from '../engine.js';
import type { Database } from '../schema/schema.js';
import { numberOf } from '../sql/database.js';
import { Documents } from './documents.js';

/** No part is longer, in either store. */
const MAX_PART_BYTES = 2 ** 18;
/** A large file is added, and read, this much at a time. */
export const STEP_BYTES: number = 2 * 2 ** 20;

/** Files, in parts, so that a range can be read alone. An id names its contents, which never change. */
export class BlobTable {
  /** The files that are being added in several transactions, which nothing refers to yet. */
  readonly unfinished: Documents<{ id: string; begunAt: number }>;
  private readonly db: Database;

  constructor(private readonly engine: Engine) {
    this.db = engine.db;
    this.unfinished = new Documents(engine.db, 'unfinished-blob');
  }

  /** A whole file, or the step of one that begins at `at`. Adding it again does nothing. */
  async add(id: string, bytes: Uint8Array, at = 0): Promise<void> {
    if (await this.db.selectFrom('blobs').select('id').where('id', '=', id).where('start', '=', at).executeTakeFirst())
      return;
    const size = this.engine.blobPartBytes ?? MAX_PART_BYTES;
    const parts = Array.from({ length: Math.max(1, Math.ceil(bytes.length / size)) }, (_, i) => ({
      id,
      start: at + i * size,
      bytes: bytes.subarray(i * size, (i + 1) * size),
    }));
    await this.engine.insert('blobs', parts);
  }

  async isWhole(id: string, size: number): Promise<boolean> {
    const steps = sql`SELECT count(*) FROM blobs WHERE id = ${id} AND start % ${sql.lit(STEP_BYTES)} = 0`;
    return (await numberOf(this.db, steps)) === Math.max(1, Math.ceil(size / STEP_BYTES));
  }

  async sizeOf(id: string): Promise<number> {
    const start = await numberOf(this.db, sql`SELECT max(start) FROM blobs WHERE id = ${id}`);
    const [last] = await this.partsWithin(id, start, start + 1);
    if (!last) throw deleted();
    return start + last.bytes.length;
  }

  /** The bytes are the caller's own, and the only copy in memory. */
  async get(id: string, start = 0, end = Number.MAX_SAFE_INTEGER): Promise<Uint8Array> {
    const bytes = new Uint8Array(Math.max(0, Math.min(end, await this.sizeOf(id)) - start));
    let at = 0;
    for await (const part of this.stream(id, start, start + bytes.length)) {
      bytes.set(part, at);
      at += part.length;
    }
    return bytes;
  }

  /** A range that lies within the file. It holds a few mebibytes at a time, and no connection while its reader is slow. */
  async *stream(id: string, start: number, end: number): AsyncGenerator<Uint8Array> {
    for (let at = start; at < end; ) {
      const stop = Math.min(end, at + STEP_BYTES);
      // A part begins at each multiple of the longest size. After the first step, one begins where the last has ended.
      const parts = await this.partsWithin(id, at === start ? at - (at % MAX_PART_BYTES) : at, stop);
      const first = parts[0]?.start ?? Number.POSITIVE_INFINITY;
      const bytes = concatBytes(parts.map((part) => part.bytes));
      if (first > at || first + bytes.length < stop) throw deleted();
      yield bytes.subarray(at - first, end - first);
      at = first + bytes.length;
    }
  }

  async remove(id: string): Promise<void> {
    await this.db.deleteFrom('blobs').where('id', '=', id).execute();
  }

  private async partsWithin(id: string, start: number, end: number): Promise<{ start: number; bytes: Uint8Array }[]> {
    const query = this.db.selectFrom('blobs').select(['start', 'bytes']).where('id', '=', id);
    // Sorted here, since a database would copy the bytes to do it.
    return (await query.where('start', '>=', start).where('start', '<', end).execute()).sort(
      (a, b) => a.start - b.start,
    );
  }
}

function deleted(): FieldtraceError {
  return new FieldtraceError('not-found', 'The file has been deleted.');
}
