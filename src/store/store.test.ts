import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { scratchFolder } from '../../test/support/scratch.js';
import { EmbeddedStore as Store } from './embedded/embedded-store.js';
import { MIGRATIONS } from './format-versions.js';
import { GroupCommit } from './group-commit.js';

const root = scratchFolder();
let count = 0;
const newFolder = () => join(root, String(count++));
const ALL = { limit: 1000 };

async function addLogs({ logs, reserveIds }, messages: string[]) {
  const idAt = await reserveIds(messages.length);
  await logs.add(
    messages.map((message, i) => ({ id: idAt(i), device: 'd', time: 1, received_at: 1, boot: 0, message })),
  );
}

const addLog = (store: Store, message: string) => store.write((tables) => addLogs(tables, [message]));
const messagesIn = async (store: Store) => (await store.read.logs.list({}, ALL)).map((row) => row.message).reverse();

describe('format versions', () => {
  it('applies only the new migrations, and keeps the data and the order of ids', async () => {
    const folder = newFolder();
    const first = await Store.open(folder);
    await addLog(first, 'old');
    await first.close();

    const second = await Store.open(folder, [...MIGRATIONS, { state: ["UPDATE logs SET message = message || '!'"] }]);
    await addLog(second, 'new');
    expect(await messagesIn(second)).toEqual(['old!', 'new']);
    await second.close();
    await expect(Store.open(folder)).rejects.toMatchObject({
      code: 'store-too-new',
      message: expect.stringMatching(/Upgrade/),
    });
  });

  it('leaves the data as it was when a migration fails', async () => {
    const folder = newFolder();
    const first = await Store.open(folder);
    await addLog(first, 'kept');
    await first.close();
    await expect(Store.open(folder, [...MIGRATIONS, { state: ['DELETE FROM logs', 'NONSENSE'] }])).rejects.toThrow();

    const again = await Store.open(folder);
    expect(await messagesIn(again)).toEqual(['kept']);
    await again.close();
  });
});

describe('group commit', () => {
  it('puts what arrives together into one transaction, and fails only the item at fault', async () => {
    const store = await Store.open(newFolder());
    const sizes = [];
    const commits = new GroupCommit(store, async (tables, items: string[]) => {
      sizes.push(items.length);
      await addLogs(tables, items);
      if (items.includes('bad')) throw new Error('refused');
      return items;
    });
    const results = await Promise.allSettled(['a', 'b', 'bad', 'c', 'd'].map((item) => commits.submit(item)));
    expect(sizes.slice(0, 2)).toEqual([1, 4]);
    expect(results.map((result) => result.value ?? result.reason.message)).toEqual(['a', 'b', 'refused', 'c', 'd']);
    expect(await messagesIn(store)).toEqual(['a', 'b', 'c', 'd']);
    await store.close();
  });
});
