import { crc32 } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeInPieces } from '../../../../test/support/pieces.js';
import {
  crashesOf,
  dumpLines,
  dumpWrites,
  faultLines,
  recordsOf,
  STACK,
  STACK_ADDRESS,
  words,
} from '../../../../test/support/zephyr-text.js';
import { decode, decodeRawCrash } from '../../registry.js';

const BINARY = Buffer.concat(dumpWrites());
const WHOLE = decode(BINARY)[0];
const regions = (crash) => crash.coredump.regions.map(({ address, size }) => [Number(address) - STACK_ADDRESS, size]);

/** Whatever a damaged dump states for certain must be what the device had. */
function expectNothingFalse(crash) {
  expect(WHOLE.registers).toMatchObject(crash.registers);
  for (const { address, bytes } of crash.capture.memory.filter((region) => !region.lostBytes)) {
    const source = WHOLE.capture.memory.find(
      (region) => address >= region.address && address < region.address + region.bytes.length,
    );
    expect([...bytes]).toEqual([...source.bytes.subarray(address - source.address).subarray(0, bytes.length)]);
  }
}

describe('a whole dump', () => {
  it('is the same as text and as binary', () => {
    const [text] = crashesOf(dumpLines());
    expect(WHOLE).toMatchObject({ reason: 'Usage fault: division by zero', registers: { r11: '0x00000015' } });
    expect(WHOLE.damaged).toBeUndefined();
    expect([text.registers, text.capture.memory]).toEqual([WHOLE.registers, WHOLE.capture.memory]);
    expect(decodeInPieces(BINARY, [1])).toEqual([WHOLE]);
  });

  it('may be followed by erased flash', () => {
    expect(decode(Buffer.concat([BINARY, Buffer.alloc(300, 0xff)]))[0].damaged).toBeUndefined();
  });

  it('is checked against its checksum if it has one', () => {
    const body = Buffer.from(BINARY).fill(1, 7, 8);
    const withSum = (sum) => decode(Buffer.concat([body, Buffer.from([0x43, 1, 0]), words(sum)]))[0].damage;
    expect(withSum(crc32(body))).toBeUndefined();
    expect(withSum(1)).toEqual(['The checksum of the coredump is wrong.']);
    expect(decode(body)[0].damage).toEqual(['The coredump ends before its checksum.']);
  });
});

describe('sp', () => {
  const frame = words(1, 2, 3, 4, 5, 0x501, 0x400, 0x01000000);
  const pointers = (options) =>
    crashesOf(dumpLines(dumpWrites(options)))[0].capture.stackPointers.map((sp) => sp - STACK_ADDRESS);

  it('is taken as it is when the exception frame is not there', () => {
    expect(pointers({})).toEqual([0]);
  });

  it('is moved past the frame, of either size, when it points at it', () => {
    expect(pointers({ stack: Buffer.concat([frame, STACK]) })).toEqual([0x20, 0x68]);
  });

  it('is found by searching for the frame when it is zero', () => {
    expect(pointers({ sp: 0, version: 1, stack: Buffer.concat([words(9, 9), frame, STACK]) })).toEqual([0x28, 0x70]);
  });
});

describe('a damaged dump', () => {
  const lines = dumpLines();
  const [FIRST_REGISTERS, FIRST_STACK] = [3, 7];

  it('keeps the memory around a garbled line in place', () => {
    const [crash] = crashesOf(lines.with(FIRST_STACK + 1, `${lines[FIRST_STACK + 1].slice(0, -9)}~?`));
    expect(crash.damaged).toBe(true);
    expect(regions(crash).slice(0, 2)).toEqual([
      [0, 32],
      [64, 36],
    ]);
    expectNothingFalse(crash);
  });

  it('uses the printed registers to tell which line of the registers was lost', () => {
    const [crash] = crashesOf([...faultLines(), ...lines.toSpliced(FIRST_REGISTERS, 1)]);
    expect(crash).toMatchObject({
      damaged: true,
      registers: WHOLE.registers,
      coredump: { regions: WHOLE.coredump.regions },
    });
  });

  it('says so when it contradicts the printed registers', () => {
    const [crash] = crashesOf([...faultLines(), ...dumpLines(dumpWrites({ pc: 0x408 }))]);
    expect(crash).toMatchObject({ registers: { pc: '0x00000400' }, damage: [expect.stringMatching(/differ in pc/)] });
  });

  it('is counted as skipped when only its middle arrived', () => {
    expect(recordsOf(lines.slice(FIRST_STACK, FIRST_STACK + 2)).at(-1)).toMatchObject({ type: 'skipped' });
  });

  it.each(lines.map((_, i) => i).slice(1))('notices the loss of line %i and states nothing false', (index) => {
    const [crash, ...others] = crashesOf([...faultLines(), ...lines.toSpliced(index, 1)]);
    expect([crash.damaged, others]).toEqual([true, []]);
    expectNothingFalse(crash);
    expect(decodeRawCrash(crash.capture.raw).damage).toEqual(crash.damage);
  });

  it('states nothing false when characters are lost from any line', () => {
    fc.assert(
      fc.property(fc.integer({ min: 1, max: lines.length - 2 }), fc.integer({ min: 1, max: 7 }), (index, count) => {
        const line = lines[index];
        const at = line.indexOf('#CD:') + 5;
        const [crash] = crashesOf([...faultLines(), ...lines.with(index, line.slice(0, at) + line.slice(at + count))]);
        expect(crash.damaged).toBe(true);
        expectNothingFalse(crash);
      }),
      { numRuns: 300 },
    );
  });

  it('gives all that came before a cut at any byte', () => {
    for (let length = 12; length < BINARY.length; length++) {
      const [crash] = decode(BINARY.subarray(0, length));
      expectNothingFalse(crash);
      // A cut between two memory blocks leaves a dump that is whole as far as anyone can tell.
      expect(crash.damaged ?? false).toBe(length !== BINARY.length - 15);
    }
  });

  it('never throws, whatever bytes are changed', () => {
    fc.assert(
      fc.property(fc.array(fc.tuple(fc.nat(BINARY.length - 1), fc.nat(255))), (changes) => {
        const bytes = Buffer.from(BINARY);
        for (const [at, value] of changes) bytes[at] = value;
        expect(decode(bytes, { format: 'zephyr-coredump' })).toHaveLength(1);
      }),
      { numRuns: 500 },
    );
  });
});
