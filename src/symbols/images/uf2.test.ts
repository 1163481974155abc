import fc from 'fast-check';
import { expect, it } from 'vitest';
import { toUf2 } from '../../../test/support/uf2.js';
import { FieldtraceError } from '../../model/errors.js';
import { readUf2 } from './uf2.js';

const FILE = toUf2(Buffer.alloc(700, 7));

it('reads the blocks that go into flash', () => {
  const file = Buffer.from(FILE);
  file[512 + 8] |= 1;
  expect(readUf2(file).map(({ address, bytes }) => [address, bytes.length])).toEqual([
    [0x10000000, 256],
    [0x10000200, 256],
  ]);
});

it('names a block that is cut short or damaged', () => {
  expect(() => readUf2(FILE.subarray(0, 1000))).toThrow(/Block 2 of the UF2 file is cut short/);
  expect(() => readUf2(Buffer.from(FILE).fill(0, 1024, 1028))).toThrow(/Block 3 is not a valid/);
});

it('throws nothing but its own error, whatever is changed', () => {
  fc.assert(
    fc.property(fc.nat(40), fc.nat(255), fc.nat(FILE.length), (at, byte, length) => {
      try {
        const pieces = readUf2(
          Buffer.from(FILE)
            .fill(byte, at, at + 1)
            .subarray(0, length),
        );
        expect(pieces.length).toBeLessThanOrEqual(3);
      } catch (error) {
        expect(error).toBeInstanceOf(FieldtraceError);
      }
    }),
  );
});
