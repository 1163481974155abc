import fc from 'fast-check';
import { expect, it } from 'vitest';
import { printf } from './printf.js';

it.each([
  ['%lu %lx %p', [-1n, -1n, -1n], '4294967295 ffffffff 0xffffffff'],
  ['%d and %s', [1n], '1 and ?'],
  ['%s', [null], '(null)'],
  ['%s', [0x20000000n], '<text at 0x20000000>'],
  ['%d %p', ['text', 'text'], 'text text'],
  ['%y 50%', [], '%y 50%'],
])('on a 32-bit device, %s of %s', (format, values, text) => {
  expect(printf(format, values)).toBe(text);
});

it('gives bounded text for any format and any arguments', () => {
  const format = fc.array(fc.constantFrom(...'%%%*.-#0lhdxscpfgea', '999999999')).map((parts) => parts.join(''));
  const values = fc.array(fc.oneof(fc.bigInt(), fc.double(), fc.string(), fc.constant(null)));
  fc.assert(
    fc.property(format, values, (text, list) => printf(text, list).length <= 1500 * text.length),
    { numRuns: 1000 },
  );
});
