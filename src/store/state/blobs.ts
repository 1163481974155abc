import { concatBytes } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import type { Database } from '../schema/schema.js';

const PART_BYTES = 2 ** 18;

/** Files, in parts, so that a range can be read alone. An id names its contents, which never change. */
export class BlobTable {
  constructor(private readonly db: Database) {}

  /** A large file may be added a range at a time, whose ends are whole mebibytes. Adding one again does nothing. */
  async add(id: string, bytes: Uint8Array, from = 0, to = bytes.length): Promise<void> {
    if (
      await this.db.selectFrom('blobs').select('id').where('id', '=', id).where('start', '=', from).executeTakeFirst()
    )
      return;
    for (let start = from; start === 0 || start < Math.min(to, bytes.length); start += PART_BYTES)
      await this.db
        .insertInto('blobs')
        .values({ id, start, bytes: bytes.subarray(start, start + PART_BYTES) })
        .execute();
  }

  async get(id: string, start = 0, end = Number.MAX_SAFE_INTEGER): Promise<Uint8Array> {
    const first = start - (start % PART_BYTES);
    const query = this.db.selectFrom('blobs').select('bytes').where('id', '=', id);
    const parts = await query.where('start', '>=', first).where('start', '<', end).orderBy('start').execute();
    if (parts.length === 0) throw new FieldtraceError('not-found', 'The file has been deleted.');
    return concatBytes(parts.map(({ bytes }) => bytes)).subarray(start - first, end - first);
  }

  async remove(id: string): Promise<void> {
    await this.db.deleteFrom('blobs').where('id', '=', id).execute();
  }
}
