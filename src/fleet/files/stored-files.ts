import { FieldtraceError } from '../../model/errors.js';
import { STEP_BYTES } from '../../store/state/blobs.js';
import type { Store, Tables } from '../../store/store.js';
import type { Content } from './content.js';

const ABANDONED_MS = 24 * 3600_000;

/** A stored file on its way out. */
export interface Download {
  size: number;
  stream(start: number, end: number): AsyncIterable<Uint8Array>;
}

export function downloadOf({ blobs }: Tables, blob: string, size: number): Download {
  return { size, stream: (start, end) => blobs.stream(blob, start, end) };
}

/** Stores a file in steps, between which ingest goes on. `adopt` then saves what refers to it, in the last transaction. */
export async function storeFile<T>(
  store: Store,
  blob: string,
  content: Content,
  adopt: (tables: Tables) => Promise<T>,
): Promise<T> {
  const isNew = await store.write(
    async ({ blobs }) => {
      if (await blobs.isWhole(blob, content.size)) return false;
      await blobs.unfinished.save({ id: blob, begunAt: Date.now() });
      return true;
    },
    [blob],
  );
  for (let at = 0; isNew && at < Math.max(1, content.size); at += STEP_BYTES) {
    const bytes = await content.read(at, at + STEP_BYTES);
    await store.write(({ blobs }) => blobs.add(blob, bytes, at), [blob]);
  }
  return store.write(async (tables) => {
    if (!(await tables.blobs.isWhole(blob, content.size)))
      throw new FieldtraceError('unavailable', 'The same file was deleted while it was being stored. Try again.');
    await tables.blobs.unfinished.remove(blob);
    return adopt(tables);
  });
}

/** Deletes the parts of the files whose storing failed, or was cut short by a crash. */
export async function removeAbandonedFiles(store: Store, now = Date.now()): Promise<void> {
  for (const { id } of await store.read.blobs.unfinished.all())
    await store.write(
      async ({ blobs }) => {
        const { begunAt = now } = (await blobs.unfinished.get(id)) ?? {};
        if (now - begunAt < ABANDONED_MS) return;
        await blobs.remove(id);
        await blobs.unfinished.remove(id);
      },
      [id],
    );
}
