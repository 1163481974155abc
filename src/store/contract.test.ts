/** What every store owes the code above it. */

import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, it } from 'vitest';
import { scratchFolder } from '../../test/support/scratch.js';
import { placeOf } from '../../test/support/store-place.js';
import { ClusterStore } from './cluster/cluster-store.js';
import { EmbeddedStore } from './embedded/embedded-store.js';
import { MIGRATIONS } from './schema/format-versions.js';
import { GroupCommit } from './sql/group-commit.js';
import type { Store } from './store.js';

const root = scratchFolder();
const ALL = { limit: 10_000 };
let [count, place] = [0];
let store: Store;

const open = (migrations = MIGRATIONS) =>
  place.folder ? EmbeddedStore.open(place.folder, migrations) : ClusterStore.open(place, console.error, migrations);
beforeEach(async () => {
  place = placeOf(join(root, String(count++)));
  store = await open();
});
afterEach(() => store.close());

async function add(tables, table: string, rows: object[]) {
  const idAt = await tables.reserveIds(rows.length);
  const whole = rows.map((row, i) => ({
    id: idAt(i),
    device: 'd',
    time: 1,
    received_at: 1,
    boot: 0,
    software_version: null,
    ...row,
  }));
  await tables[table].add(whole);
  return whole;
}
const addLogs = (...rows) =>
  store.write((tables) =>
    add(
      tables,
      'logs',
      rows.map((row) => (typeof row === 'string' ? { message: row } : row)),
    ),
  );
const messages = async (filter = {}) => (await store.read.logs.list(filter, ALL)).map((row) => row.message).reverse();

it('a search finds every piece of a line, in any case, and nothing else', async () => {
  const text = fc.string({ unit: fc.constantFrom(...'aFxK0 9:%_üÜ'), minLength: 1, maxLength: 12 });
  const lines = fc.sample(text, 200);
  await addLogs(...lines);
  for (const piece of fc.sample(text, 40).map((each) => each.slice(0, 3)))
    expect(await messages({ text: piece })).toEqual(
      lines.filter((line) => line.toLowerCase().includes(piece.toLowerCase())),
    );
});

describe('a transaction', () => {
  it('is read as soon as it has ended, and leaves nothing behind when it fails', async () => {
    const failing = store.write(async (tables) => {
      await add(tables, 'logs', [{ message: 'undone' }]);
      await tables.receipts.claim(['a'], 1);
      throw new Error('refused');
    });
    await expect(failing).rejects.toThrow('refused');
    await addLogs('done');
    expect([await messages(), await store.write(({ receipts }) => receipts.claim(['a'], 1))]).toEqual([
      ['done'],
      new Set(['a']),
    ]);
  });

  it('takes turns with those of its scope and with those that have none', async () => {
    const increment = (scope) =>
      store.write(async ({ state: { retention } }) => {
        const days = (await retention.get('logs'))?.days ?? 0;
        await sleep(2);
        await retention.save({ id: 'logs', days: days + 1 });
      }, scope);
    await Promise.all(Array.from({ length: 30 }, (_, i) => increment([undefined, ['a', 'b'], ['b']][i % 3])));
    expect((await store.read.state.retention.get('logs')).days).toBe(30);
  });

  it('of a group holds what arrives together, and fails only the item at fault', async () => {
    const sizes = [];
    const commits = new GroupCommit(store, async (tables, items: string[]) => {
      sizes.push(items.length);
      await add(
        tables,
        'logs',
        items.map((message) => ({ message })),
      );
      if (items.includes('bad')) throw new Error('refused');
      return items;
    });
    const results = await Promise.allSettled(['a', 'b', 'bad', 'c', 'd'].map((item) => commits.submit(item)));
    expect(sizes.slice(0, 2)).toEqual([1, 4]);
    expect(results.map((result) => result.value ?? result.reason.message)).toEqual(['a', 'b', 'refused', 'c', 'd']);
    expect(await messages()).toEqual(['a', 'b', 'c', 'd']);
  });
});

it('a receipt is given once, across a restart and among many, until it expires', async () => {
  const ids = Array.from({ length: 60_000 }, (_, i) => `id ${i}`);
  const claim = async (some: string[]) => (await store.write(({ receipts }) => receipts.claim(some, 5), [])).size;
  expect((await Promise.all([claim(ids), claim(ids.toReversed())])).reduce((a, b) => a + b)).toBe(60_000);
  await store.close();
  store = await open();
  expect(await claim([ids[0], ids.at(-1), 'new'])).toBe(1);
  await store.write(({ receipts }) => receipts.removeOlder('receipts', 6));
  await store.reclaim();
  expect(await claim([ids[0], 'new'])).toBe(2);
});

it('values come back as they went in', async () => {
  const texts = [
    '',
    'a\0b',
    '\'"\\\n\t$1{p1:String}',
    'Zürich 🙂',
    'x'.repeat(70_000),
    '\\ud800',
    ...Array.from({ length: 5000 }, (_, i) => `a longer line ${i % 7}`),
  ];
  await addLogs(...texts, 'half \ud800');
  expect(await messages()).toEqual([...texts, 'half \ufffd']);
  expect(await messages({ text: '\'"\\\n\t$1{P1' })).toEqual([texts[2]]);
  expect(await messages({ text: 'ZÜRICH' })).toEqual([texts[3]]);

  const numbers = [0.1, 1 / 3, 5e-324, Number.MAX_VALUE, 2 ** 53, Number.NaN, -1 / 0, null];
  await store.write((tables) =>
    add(
      tables,
      'metrics',
      numbers.map((value) => ({ name: 'n', kind: 'gauge', value, time: 2 ** 47 + 1 })),
    ),
  );
  expect((await store.read.metrics.list({}, ALL)).reverse()).toMatchObject(
    numbers.map((value) => ({ value, time: 2 ** 47 + 1 })),
  );

  const file = Uint8Array.from({ length: 600_000 }, (_, i) => i % 251);
  await store.write(({ blobs }) => blobs.add('f', file));
  expect(Buffer.compare(await store.read.blobs.get('f'), file)).toBe(0);
  expect(await store.read.blobs.get('f', 2 ** 18 - 2, 2 ** 18 + 2)).toEqual(file.slice(2 ** 18 - 2, 2 ** 18 + 2));
});

it('charts follow the groups and the hardware of today, with quantiles between the values', async () => {
  const rows = [1, 2, 3, 4].map((value) => ({ device: `d${value}`, name: 'n', kind: 'gauge', value }));
  const label = (hardware: string, group: string) =>
    store.write(async ({ devices, deviceLabels }) => {
      await devices.register(new Map(rows.map(({ device }, i) => [device, i === 0 ? hardware : 'b'])));
      await deviceLabels.replace(
        'group',
        new Map([
          ['d1', [group]],
          ['d2', [group]],
        ]),
      );
    });
  const chart = async (splitBy?, group?) =>
    (await store.read.series.points({ name: 'n', aggregate: 'p50', from: 0, to: 9, group }, 10, splitBy)).map(
      ({ series, value, devices }) => `${series} ${value} ${devices}`,
    );
  await store.write((tables) => add(tables, 'metrics', rows));
  await label('a', 'old');
  expect([await chart(), await chart('hardware'), await chart('group')]).toEqual([
    ['all 2.5 4'],
    ['a 1 1', 'b 3 3'],
    ['(none) 3.5 2', 'old 1.5 2'],
  ]);
  await label('b', 'new');
  expect([await chart('hardware'), await chart(undefined, 'old'), await chart(undefined, 'new')]).toEqual([
    ['b 2.5 4'],
    [],
    ['all 1.5 2'],
  ]);
});

it('a line is replaced by its id, and deleted with its device or by its arrival', async () => {
  const [line] = await addLogs('compact', { message: 'other', device: 'e' }, { message: 'late', received_at: 9 });
  await store.write(({ logs }) => logs.resolve([{ ...line, message: 'expanded' }]));
  expect(await messages()).toEqual(['expanded', 'other', 'late']);
  await store.write(({ devices }) => devices.remove('e'));
  expect(await messages()).toEqual(['expanded', 'late']);
  await store.write(({ expiry }) => expiry.removeOlder('logs', 5));
  expect([await messages(), await store.read.expiry.count('logs')]).toEqual([['late'], 1]);
});

describe('a new format version', () => {
  const withStep = (...state: string[]) => [...MIGRATIONS, { state }];
  const groups = async () => [...(await store.read.deviceLabels.groupSizes()).keys()];
  beforeEach(async () => {
    await addLogs('old');
    await store.write(({ deviceLabels }) => deviceLabels.replace('group', new Map([['d', ['lab']]])));
    await store.close();
  });

  it('is applied once, keeps the data and the order of ids, and is refused by the release before', async () => {
    const migrations = withStep("UPDATE device_labels SET name = name || '!'");
    await (await open(migrations)).close();
    await expect(open()).rejects.toMatchObject({ code: 'store-too-new' });
    store = await open(migrations);
    await addLogs('new');
    expect([await messages(), await groups()]).toEqual([['old', 'new'], ['lab!']]);
  });

  it('leaves the data as it was when it fails', async () => {
    await expect(open(withStep('DELETE FROM device_labels', 'NONSENSE'))).rejects.toThrow();
    store = await open();
    expect(await groups()).toEqual(['lab']);
  });
});

it('gives a transaction and a reader the same devices, whatever was saved, undone, registered or removed', async () => {
  const step = fc.record({
    action: fc.constantFrom('save', 'save', 'save', 'save', 'undo', 'register', 'remove'),
    ids: fc.shuffledSubarray(['a', 'b', 'c'], { minLength: 1 }),
    changes: fc.record(
      { last_seen: fc.nat(), build_id: fc.option(fc.stringMatching(/^[a-f]{1,20}$/)) },
      { requiredKeys: [] },
    ),
  });
  const expected = new Map();
  const byId = (rows) => new Map(rows.map((row) => [row.id, row]));
  for (const [i, { action, ids, changes }] of fc.sample(step, 80).entries()) {
    const work = store.write(async ({ devices }) => {
      if (action === 'remove') return devices.remove(ids[0]);
      if (action === 'register') return devices.register(new Map(ids.map((id) => [id, `rev-${i}`])));
      await devices.save((await devices.get(ids)).map((row) => Object.assign(row, changes)));
      if (action === 'undo') throw new Error('undone');
    });
    await (action === 'undo' ? expect(work).rejects.toThrow('undone') : work);
    if (action === 'remove') expected.delete(ids[0]);
    for (const id of ids) {
      if (action === 'register')
        expected.set(id, { last_seen: 0, build_id: null, ...expected.get(id), hardware_version: `rev-${i}` });
      if (action === 'save' && expected.has(id)) Object.assign(expected.get(id), changes);
    }
    const read = byId(await store.read.devices.get(['a', 'b', 'c']));
    expect(Object.fromEntries(read)).toMatchObject(Object.fromEntries(expected));
    expect(read.size).toBe(expected.size);
    expect(byId(await store.write(({ devices }) => devices.get(['a', 'b', 'c'])))).toEqual(read);
  }
});
