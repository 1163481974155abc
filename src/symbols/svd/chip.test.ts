import fc from 'fast-check';
import { expect, it } from 'vitest';
import { SVD } from '../../../test/support/svd.js';
import { FieldtraceError } from '../../model/errors.js';
import { Chip } from './chip.js';

const chip = new Chip(SVD);

it.each([
  [0x5f000014, 'TIMER0', 'COUNT'],
  [0x5f000017, 'TIMER0', 'COUNT'],
  [0x5f000019, 'TIMER0', 'MODE'],
  [0x5f00001a, 'TIMER0', undefined],
  [0x5f000028, 'TIMER0', 'MATCHC'],
  [0x5f00002c, 'TIMER0', undefined],
  [0x5f000524, 'TIMER1', 'CH[2].STATUS'],
  [0x5f000800, undefined, undefined],
])('places %i in %s at %s', (address, peripheral, register) => {
  const place = chip.placeOf(address);
  expect([place?.peripheral, place?.register]).toEqual([peripheral, register]);
});

it('names the chip and its interrupts', () => {
  expect([chip.name, chip.interruptName(5), chip.interruptName(4)]).toEqual(['PUMP32', 'UART_RX', undefined]);
  expect(chip.placeOf(0x5f000400).description).toBe('Timer & <counter>');
});

it('reads the file with a byte order mark, and as UTF-16', () => {
  for (const encoding of ['utf8', 'utf16le'] as const)
    expect(new Chip(Buffer.from(`\ufeff${SVD}`, encoding)).placeOf(0x5f000014).register).toBe('COUNT');
});

it.each([
  ['', /not an SVD file/],
  ['<?xml version="1.0"?><project/>', /not an SVD file/],
  [`${SVD}`.slice(0, 700), /not well-formed XML/],
  [`${SVD}`.replace('</size>', '</sise>'), /closing tag has no opening one in line 5/],
  [`<device>${'<a>'.repeat(100)}`, /nested too deeply/],
])('says what is wrong with a bad file', (text, message) => {
  expect(() => new Chip(Buffer.from(text))).toThrow(message);
});

it('ends a cycle of derivations', () => {
  const cyclic = `${SVD}`.replace('<peripheral>\n', '<peripheral derivedFrom="TIMER1">\n');
  expect(new Chip(Buffer.from(cyclic)).placeOf(0x5f000414).register).toBe('COUNT');
});

it('throws nothing but its own error, whatever bytes are changed', () => {
  const change = fc.tuple(fc.nat(SVD.length - 1), fc.constantFrom(...Buffer.from('<>/09x#-!" \0')));
  fc.assert(
    fc.property(fc.array(change, { maxLength: 4 }), fc.nat(0x800), (changes, offset) => {
      const bytes = Buffer.from(SVD);
      for (const [at, value] of changes) bytes[at] = value;
      try {
        new Chip(bytes).placeOf(0x5f000000 + offset);
      } catch (error) {
        expect(error).toBeInstanceOf(FieldtraceError);
      }
    }),
    { numRuns: 300 },
  );
});
