import { randomBytes } from 'node:crypto';
import { expect, it, onTestFinished } from 'vitest';
import { scratchFolder } from '../../../test/support/scratch.js';
import { placeOf } from '../../../test/support/store-place.js';
import { openStore } from '../../store/open-store.js';
import { contentOf } from './content.js';
import { removeAbandonedFiles, storeFile } from './stored-files.js';

const folder = scratchFolder();

it('the parts of a file that was never finished go after a day, and a finished one stays', async () => {
  const store = await openStore(placeOf(folder), () => undefined);
  onTestFinished(() => store.close());
  const content = contentOf(randomBytes(3 * 2 ** 20));
  const broken = {
    ...content,
    read: (start, end) => (start > 0 ? Promise.reject(new Error('cut')) : content.read(start, end)),
  };
  for (const id of ['abandoned', 'resumed'])
    await expect(storeFile(store, id, broken, async () => 0)).rejects.toThrow('cut');
  await storeFile(store, 'resumed', content, async () => 0);

  await removeAbandonedFiles(store);
  expect(await store.read.blobs.sizeOf('abandoned')).toBe(2 * 2 ** 20);
  await removeAbandonedFiles(store, Date.now() + 25 * 3600_000);
  await expect(store.read.blobs.get('abandoned')).rejects.toThrow('deleted');
  expect(Buffer.compare(await store.read.blobs.get('resumed'), await content.read())).toBe(0);
});
