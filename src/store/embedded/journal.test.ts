import { cpSync, existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { scratchFolder } from '../../../test/support/scratch.js';
import { journalIn } from './data-file.js';
import { EmbeddedStore } from './embedded-store.js';
import { Journal } from './journal.js';

const root = scratchFolder();
let count = 0;
const newPath = () => join(root, String(count++));

async function write(path: string, texts: string[], known = 0) {
  const { journal } = Journal.open(path, known);
  const ends = [];
  for (const text of texts) ends.push(await journal.append(text).then(() => journal.bytes));
  journal.close(true);
  return ends;
}
function read(path: string, known = 0) {
  const { journal, entries } = Journal.open(path, known);
  journal.close(true);
  return entries;
}

it('gives the entries before a cut or a wrong byte, and goes on after those', async () => {
  const texts = fc.array(fc.string({ unit: 'grapheme' }), { minLength: 1, maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(texts, fc.nat(), fc.boolean(), async (given, place, isCut) => {
      const path = newPath();
      const ends = await write(path, given);
      const [bytes, at] = [readFileSync(path), place % ends.at(-1)];
      writeFileSync(path, isCut ? bytes.subarray(0, at) : bytes.with(at, ~bytes[at]));
      await write(path, ['later']);
      expect(read(path)).toEqual([...given.filter((_, i) => ends[i] <= at), 'later']);
    }),
    { numRuns: 50 },
  );
});

it('leaves out what the database has, and is refused beside an older database', async () => {
  const path = newPath();
  await write(path, ['eighth', 'ninth'], 7);
  expect([read(path, 8), read(path, 9)]).toEqual([['ninth'], []]);
  expect(() => read(path, 6)).toThrow('newer than the database');
  expect(read(path, 7)).toHaveLength(2);
});

const addLine = (store, message) =>
  store.write(async ({ logs, reserveIds }) => {
    const id = (await reserveIds(1))(0);
    await logs.add([{ id, device: 'd', time: id, received_at: 1, boot: 0, message }]);
  });
const linesIn = async (store) => (await store.read.logs.list({}, { limit: 9 })).map(({ message }) => message);

it('a folder as a crash leaves it has each line once, whether the tables had it yet or not', async () => {
  const [folder, early, late] = [newPath(), newPath(), newPath()];
  const store = await EmbeddedStore.open(folder);
  await addLine(store, 'one');
  await addLine(store, 'two');
  cpSync(folder, early, { recursive: true });
  await linesIn(store);
  cpSync(folder, late, { recursive: true });
  await store.close();
  expect(existsSync(journalIn(folder))).toBe(false);
  for (const copy of [early, late]) {
    expect(statSync(journalIn(copy)).size).toBeGreaterThan(0);
    const reopened = await EmbeddedStore.open(copy);
    await addLine(reopened, 'three');
    expect(await linesIn(reopened)).toEqual(['three', 'two', 'one']);
    await reopened.close();
  }
});

it('a row that its table would refuse fails at once, and costs no other', async () => {
  const store = await EmbeddedStore.open(newPath());
  await addLine(store, 'one');
  await expect(addLine(store, null)).rejects.toThrow('NOT NULL');
  await addLine(store, 'two');
  expect(await linesIn(store)).toEqual(['two', 'one']);
  await store.close();
});

it('does not grow without end', async () => {
  const folder = newPath();
  const store = await EmbeddedStore.open(folder);
  for (let i = 0; i < 40; i++) await addLine(store, '1'.repeat(2 ** 20));
  expect(statSync(journalIn(folder)).size).toBeLessThan(10 * 2 ** 20);
  expect(await store.read.expiry.count('logs')).toBe(40);
  await store.close();
});
