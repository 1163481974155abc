/** However a store packs points, it gives what a plain list of them would. */
import { join } from 'node:path';
import fc from 'fast-check';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { scratchFolder } from '../../../test/support/scratch.js';
import { placeOf } from '../../../test/support/store-place.js';
import { openStore } from '../open-store.js';
import type { Store } from '../store.js';

const root = scratchFolder();
const NAMES = Array.from({ length: 40 }, (_, i) => `m${i}`);
const BLANK = { text: null, min: null, max: null, count: null, extra: null };
const often = (arbitrary, weight: number) => ({ arbitrary, weight });

const point = (value) =>
  fc.oneof(
    often(fc.record({ kind: fc.constant('gauge'), value }), 20),
    fc.record({ kind: fc.constant('counter'), value: fc.nat(9) }),
    fc.record({ kind: fc.constant('gauge'), value: fc.constantFrom(Number.NaN, -1 / 0, 1e200) }),
    fc.record({ kind: fc.constant('gauge'), value, extra: fc.constant('{"labels":{"a":"b"}}') }),
    fc.record({ kind: fc.constant('string'), value: fc.constant(null), text: fc.string() }),
    fc.record({ kind: fc.constant('histogram'), value, count: fc.constant(4) }),
  );
const ticks = fc.oneof(often(fc.maxSafeNat(), 9), fc.constantFrom(null, 0, 2 ** 60));
const values = [fc.nat(999).map((n) => Math.fround(n / 10)), fc.nat(999).map((n) => n / 10)];
const upload = fc.record({
  device: fc.constantFrom('a', 'b', 'c'),
  time: fc.nat(20),
  received_at: fc.nat(20),
  software_version: fc.constantFrom('1', '2', null),
  uptime_ms: fc.constantFrom(null, 0.5),
  points: fc
    .constantFrom(...values)
    .chain((value) =>
      fc.array(fc.tuple(fc.constantFrom(...NAMES), point(value), ticks), { maxLength: 50, size: 'max' }),
    ),
});

let store: Store;
const stored = [];
beforeAll(async () => {
  store = await openStore(placeOf(join(root, 'points')), console.error);
  await store.write(({ devices }) => devices.register(new Map(['a', 'b', 'c'].map((id) => [id, '']))));
  for (const uploads of fc.sample(fc.array(upload, { maxLength: 5 }), 25))
    await store.write(async ({ metrics, reserveIds }) => {
      const rows = uploads.flatMap(({ points, ...shared }) =>
        points.map(([name, own, ticks]) => ({ ...shared, boot: 1, name, ticks, ...BLANK, ...own })),
      );
      const idAt = await reserveIds(rows.length);
      for (const [i, row] of rows.entries()) stored.push(Object.assign(row, { id: idAt(i) }));
      await metrics.add(rows);
    });
});
afterAll(() => store.close());

const newestFirst = (rows) => rows.toSorted((a, b) => b.time - a.time || b.id - a.id);
const numberIn = ({ value, count }) => (value === null ? Number.NaN : value / (count ?? 1));
const mean = (numbers) => numbers.reduce((sum, number) => sum + number, 0) / numbers.length;
const FILTERS = [{}, { device: 'b' }, { name: 'm3' }, { name: 'm35', device: 'a' }];
const matching = (filter) => stored.filter((row) => Object.entries(filter).every(([key, value]) => row[key] === value));

it.each(FILTERS)('pages through every field of the points of %o', async (filter) => {
  const limit = filter.name ? 3 : 61;
  const found = [];
  for (let page = []; found.length === 0 || page.length === limit; found.push(...page)) {
    const last = found.at(-1);
    page = await store.read.metrics.list(filter, { limit, before: last && [last.time, last.id] });
    if (page.length === 0) break;
  }
  expect(found).toMatchObject(newestFirst(matching(filter)));
});

it.each(FILTERS)('lists those of %o by arrival', async ({ device, name }) => {
  const rows = matching(JSON.parse(JSON.stringify({ device, name }))).filter((row) => row.received_at < 15);
  for (const [limit, offset] of [
    [1, 0],
    [5, 2],
    [1000, 0],
  ])
    expect(await store.read.arrivals.metrics({ device, until: 15, limit, offset }, name)).toMatchObject(
      rows.toReversed().slice(offset, offset + limit),
    );
});

it('gives the newest of each name', async () => {
  const own = newestFirst(matching({ device: 'a' }));
  const newest = NAMES.toSorted().flatMap((name) => own.find((row) => row.name === name) ?? []);
  expect(await store.read.metrics.latest('a', 100)).toMatchObject(newest);
});

it('sums and averages', async () => {
  for (const name of ['m0', 'm39']) {
    const rows = matching({ name }).filter((row) => Number.isFinite(numberIn(row)));
    const [found] = await store.read.series.points({ name, aggregate: 'min', from: 0, to: 99 }, 100);
    expect(found).toMatchObject({
      value: Math.min(...rows.map(numberIn)),
      devices: new Set(rows.map((row) => row.device)).size,
    });
  }
  const samples = await store.read.series.samples('', '1');
  expect(samples.length).toBeGreaterThan(30);
  for (const sample of samples) {
    const own = (device) => matching({ name: sample.name, device, software_version: '1' }).map(numberIn);
    const means = ['a', 'b', 'c'].map((device) => mean(own(device).filter((value) => Math.abs(value) < 1e100)));
    expect(sample.mean).toBeCloseTo(mean(means.filter(Number.isFinite)), 9);
  }
});

it('counts, and deletes by device and by age', async () => {
  expect(await store.read.expiry.count('metrics')).toBe(stored.length);
  await store.write(async ({ devices, expiry }) => {
    await devices.remove('c');
    await expiry.removeOlder('metrics', 10);
  });
  const left = stored.filter((row) => row.device !== 'c' && row.received_at >= 10);
  expect(await store.read.metrics.list({}, { limit: 10_000 })).toMatchObject(newestFirst(left));
});
