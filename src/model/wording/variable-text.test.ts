import { expect, it } from 'vitest';
import { runsOf } from './variable-text.js';

it('equal elements are taken together only if all of each is known', () => {
  const countsOf = (facts) =>
    runsOf(Array.from({ length: 8 }, (_, i) => ({ name: `[${i}]`, type: 't', ...facts }))).map(({ count }) => count);
  expect(countsOf({ value: '0' })).toEqual([8]);
  expect(countsOf({ more: 2, opens: 'a' })).toEqual(Array(8).fill(1));
});
