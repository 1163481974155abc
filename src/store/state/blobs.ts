import { sql } from 'kysely';
import { FieldtraceError } from '../../model/errors.js';
import type { Database } from '../schema/schema.js';
import { Documents } from './documents.js';

const PART_BYTES = 2 ** 18;
const READ_BYTES = 16 * PART_BYTES;

/** Files, in parts, so that a range can be read alone. An id names its contents, which never change. */
export class BlobTable {
  /** The files that are being added in several transactions, which nothing refers to yet. */
  readonly unfinished: Documents<{ id: string; begunAt: number }>;

  constructor(private readonly db: Database) {
    this.unfinished = new Documents(db, 'unfinished-blob');
  }

  /** A large file may be added a range at a time, each `at` a whole mebibyte. Adding one again does nothing. */
  async add(id: string, bytes: Uint8Array, at = 0): Promise<void> {
    if (await this.db.selectFrom('blobs').select('id').where('id', '=', id).where('start', '=', at).executeTakeFirst())
      return;
    for (let offset = 0; offset === 0 || offset < bytes.length; offset += PART_BYTES)
      await this.db
        .insertInto('blobs')
        .values({ id, start: at + offset, bytes: bytes.subarray(offset, offset + PART_BYTES) })
        .execute();
  }

  async isWhole(id: string, size: number): Promise<boolean> {
    const query = this.db.selectFrom('blobs').select(sql<number>`count(*)`.as('count'));
    const { count } = await query.where('id', '=', id).executeTakeFirstOrThrow();
    return count === Math.max(1, Math.ceil(size / PART_BYTES));
  }

  async sizeOf(id: string): Promise<number> {
    const query = this.db.selectFrom('blobs').select('start').where('id', '=', id);
    const { start = 0 } = (await query.orderBy('start', 'desc').limit(1).executeTakeFirst()) ?? {};
    const [last] = await this.partsWithin(id, start, start + 1);
    return start + (last?.length ?? 0);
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
    for (let at = start - (start % PART_BYTES); at < end; ) {
      for (const part of await this.partsWithin(id, at, Math.min(end, at + READ_BYTES))) {
        yield part.subarray(Math.max(0, start - at), end - at);
        at += PART_BYTES;
      }
    }
  }

  async remove(id: string): Promise<void> {
    await this.db.deleteFrom('blobs').where('id', '=', id).execute();
  }

  private async partsWithin(id: string, start: number, end: number): Promise<Uint8Array[]> {
    const query = this.db.selectFrom('blobs').select(['start', 'bytes']).where('id', '=', id);
    // Sorted here, since a database would copy the bytes to do it.
    const parts = await query.where('start', '>=', start).where('start', '<', end).execute();
    if (parts.length < (end - start) / PART_BYTES) throw new FieldtraceError('not-found', 'The file has been deleted.');
    return parts.sort((a, b) => a.start - b.start).map(({ bytes }) => bytes);
  }
}
