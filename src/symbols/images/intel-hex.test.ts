import fc from 'fast-check';
import { expect, it } from 'vitest';
import { readIntelHex } from './intel-hex.js';

const FILE = ':020000040800f2\r\n:0400100001020304e2\r\n\r\n:0400000508000001ee\r\n:00000001FF';

it('reads addresses, and writes back only what changed', () => {
  const hex = readIntelHex(Buffer.from(FILE));
  expect(hex.pieces).toEqual([{ address: 0x08000010, bytes: Uint8Array.of(1, 2, 3, 4) }]);
  hex.pieces[0].bytes[0] = 0xaa;
  expect(Buffer.from(hex.serialize()).toString()).toBe(FILE.replace('01020304e2', 'AA02030439'));
});

it('names the line of any changed digit', () => {
  fc.assert(
    fc.property(fc.integer({ min: 18, max: 35 }), fc.constantFrom(...'56789x'), (at, digit) => {
      expect(() => readIntelHex(Buffer.from(FILE.slice(0, at) + digit + FILE.slice(at + 1)))).toThrow(/Line 2/);
    }),
  );
});
