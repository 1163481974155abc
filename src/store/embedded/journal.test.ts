import {
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect, it, vi } from 'vitest';
import { scratchFolder } from '../../../test/support/scratch.js';
import { openStore } from '../open-store.js';
import { dataFileIn, journalIn } from './data-file.js';
import { EmbeddedStore } from './embedded-store.js';
import { Journal } from './journal.js';
import { damageNotesIn } from './journal-damage.js';

const root = scratchFolder();
let count = 0;
const newPath = () => join(root, String(count++));
const newFolder = () => mkdirSync(newPath(), { recursive: true });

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

it('loses only the entry that has a wrong bit, and says so, or those after a cut, which were never acknowledged', async () => {
  const texts = fc.array(fc.string({ unit: 'grapheme' }), { minLength: 1, maxLength: 5 });
  await fc.assert(
    fc.asyncProperty(texts, fc.nat(), fc.nat(7), fc.boolean(), async (given, place, bit, isCut) => {
      const folder = newFolder();
      const path = journalIn(folder);
      const ends = await write(path, given);
      const [bytes, at] = [readFileSync(path), place % ends.at(-1)];
      writeFileSync(path, isCut ? bytes.subarray(0, at) : bytes.with(at, bytes[at] ^ (1 << bit)));
      await write(path, ['later']);
      const hit = ends.findIndex((end) => end > at);
      expect(read(path)).toEqual([...(isCut ? given.slice(0, hit) : given.toSpliced(hit, 1)), 'later']);
      expect(damageNotesIn(folder)).toEqual(isCut ? [] : [expect.stringContaining('Lost: ')]);
    }),
    { numRuns: 100 },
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
    await logs.add([{ id, device: 'd', time: id, received_at: Date.now(), boot: 0, message }]);
  });
const linesIn = async (store) => (await store.read.logs.list({}, { limit: 200 })).map(({ message }) => message);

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

it('a flipped bit costs one line of 110, the damaged file is kept, and each start says what was lost', async () => {
  const [folder, copy] = [newPath(), newPath()];
  const lines = Array.from({ length: 110 }, (_, i) => `line ${i}.`);
  const store = await EmbeddedStore.open(folder);
  // Or the tables would catch up.
  vi.useFakeTimers({ toFake: ['setTimeout'] });
  for (const line of lines) await addLine(store, line);
  cpSync(folder, copy, { recursive: true });
  vi.useRealTimers();
  await store.close();
  const damaged = readFileSync(journalIn(copy));
  damaged[damaged.indexOf('line 10.')] ^= 1;
  writeFileSync(journalIn(copy), damaged);

  for (let start = 0; start < 2; start++) {
    const told = [];
    const reopened = await openStore({ folder: copy }, ({ message }) => told.push(message));
    expect((await linesIn(reopened)).reverse()).toEqual(lines.toSpliced(10, 1));
    expect(told).toEqual([
      expect.stringMatching(
        /Lost: 1 commit \(\d+ bytes\), received after 20.*Z, received before 20.*Z, probably with records of "d"/,
      ),
    ]);
    await reopened.close();
  }
  expect(
    readFileSync(
      join(
        copy,
        readdirSync(copy).find((name) => /damaged-\w+$/.test(name)),
      ),
    ).equals(damaged),
  ).toBe(true);
});

it.each([
  ['text', (log) => log.indexOf('third')],
  ['size', (log) => log.indexOf(log.subarray(-21), log.indexOf('second')) + 21 + 3],
])(
  "a flipped bit in an entry's %s in DuckDB's log is refused untouched, with a remedy that works",
  async (_, placeIn) => {
    const [folder, copy] = [newPath(), newPath()];
    await (await EmbeddedStore.open(folder)).close();
    const store = await EmbeddedStore.open(folder);
    for (const id of ['first', 'second', 'third', 'fourth'])
      await store.write(({ state }) => state.groups.save({ id }));
    cpSync(folder, copy, { recursive: true });
    await store.close();
    const path = `${dataFileIn(copy)}.wal`;
    const log = readFileSync(path);
    log[placeIn(log)] ^= 1;
    writeFileSync(path, log);

    const { message } = await EmbeddedStore.open(copy).catch((error) => error);
    expect([message, readFileSync(path).equals(log)]).toEqual([expect.stringContaining('fieldtrace restore'), true]);
    truncateSync(path, Number(/truncate -s (\d+)/.exec(message)[1]));
    rmSync(journalIn(copy));
    const mended = await EmbeddedStore.open(copy);
    expect(await mended.read.state.groups.all()).toEqual([{ id: 'first' }, { id: 'second' }]);
    await mended.close();
  },
);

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
