import fc from 'fast-check';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { ChartPoints } from './chart-points.js';

const STEP = 10;

/** A store whose every query takes a second, and which notes the spans that it is asked for. */
function slowStore(count = 1e9) {
  const records = [];
  const asked = [];
  const sums = ({ from, to }) => {
    const byStep = new Map();
    for (const { time, value } of records.filter(({ time }) => time >= from && time < to))
      byStep.set(time - (time % STEP), (byStep.get(time - (time % STEP)) ?? 0) + value);
    return [...byStep].sort(([a], [b]) => a - b).map(([start, value]) => ({ start, series: 'all', value, devices: 1 }));
  };
  const series = {
    async points({ from, to }) {
      asked.push([from, to]);
      vi.advanceTimersByTime(1000);
      return sums({ from, to });
    },
    stepsReceivedSince: async (_name, step, since) =>
      records.filter(({ at }) => at >= since).map(({ time }) => time - (time % step)),
  };
  const chart = new ChartPoints({ series, expiry: { count: async () => count } });
  return {
    records,
    asked,
    sums,
    add: (time, value) => records.push({ time, value, at: Date.now() }),
    read: (from, to) => chart.read({ name: 'm', aggregate: 'sum', from, to }, STEP),
  };
}

describe('a slow chart', () => {
  beforeEach(() => void vi.useFakeTimers());
  afterEach(() => void vi.useRealTimers());

  it('reads only its ends and the steps with late records the second time', async () => {
    const { add, read, asked } = slowStore();
    for (let time = 0; time < 100; time++) add(time, 1);
    vi.advanceTimersByTime(60_000);
    await read(3, 95);
    add(42, 5);
    expect((await read(5, 100)).map(({ value }) => value)).toEqual([5, 10, 10, 10, 15, 10, 10, 10, 10, 10]);
    expect(asked.slice(1)).toEqual([
      [5, 10],
      [40, 50],
      [90, 100],
    ]);
  });

  it.each([
    ['of many records after ten minutes', 1e9, 600_000, 1],
    ['of few records at once', 1000, 0, 0],
  ])('shows a deletion %s', async (_, count, wait, pointsMeanwhile) => {
    const { add, read, records } = slowStore(count);
    add(15, 1);
    await read(0, 100);
    records.pop();
    expect(await read(0, 100)).toHaveLength(pointsMeanwhile);
    vi.advanceTimersByTime(wait);
    expect(await read(0, 100)).toEqual([]);
  });

  it('is always what a whole query would give', async () => {
    const time = fc.nat(300);
    const move = fc.record({
      times: fc.array(time),
      from: time,
      length: fc.integer({ min: 1, max: 300 }),
      wait: fc.nat(90_000),
    });
    await fc.assert(
      fc.asyncProperty(fc.array(move), async (moves) => {
        const { add, read, sums } = slowStore();
        for (const { times, from, length, wait } of moves) {
          for (const each of times) add(each, each + 1);
          vi.advanceTimersByTime(wait);
          expect(await read(from, from + length)).toEqual(sums({ from, to: from + length }));
        }
      }),
    );
  });
});
