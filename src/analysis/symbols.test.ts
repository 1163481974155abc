import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decode } from '../formats/registry.js';
import { FieldtraceError } from '../model/errors.js';
import { demangle } from '../symbols/demangle.js';
import { ElfFile } from '../symbols/elf/elf-file.js';
import { loadSymbols } from './symbols.js';

const ELF = readFileSync('demo/pump-1.4.2.elf');
const CRASH = decode(readFileSync('demo/alarm-unset-1.4.2.log')).find((record) => record.type === 'crash');

describe('demangling', () => {
  it.each([
    ['_ZN5plant5Valve4openEi', 'plant::Valve::open(int)'],
    ['_ZN5plant4tickEv.constprop.0.isra.1', 'plant::tick()'],
    ['_ZN4pump5valve4open17h0123456789abcdefE', 'pump::valve::open'],
    ['_RNvNtCs1234_4pump5valve4open', 'pump::valve::open'],
    ['flow_update.part.0', 'flow_update'],
    ['_start', '_start'],
    ['i', 'i'],
    ['_Zbroken', '_Zbroken'],
  ])('%s is %s', (symbol, name) => {
    expect(demangle(symbol)).toBe(name);
  });
});

describe('a file that gives no symbols', () => {
  it.each([
    ['', /empty/],
    [':020000040800F2\n', /Intel HEX/],
    ['ZE\x02\0\x03\0\x05\0', /coredump.*fieldtrace decode/],
    ['E: #CD:BEGIN#', /coredump/],
    ['hello', /not an ELF file\. Use the \.elf/],
  ])('%j is named for what it is', (text, message) => {
    expect(() => loadSymbols(Buffer.from(text, 'latin1'))).toThrow(message);
  });

  it('is refused when it is cut anywhere', () => {
    fc.assert(
      fc.property(fc.integer({ min: 4, max: ELF.length - 1 }), (length) => {
        expect(() => loadSymbols(ELF.subarray(0, length))).toThrow(/cut short/);
      }),
    );
  });
});

describe('a corrupt file', () => {
  const sections = new ElfFile(ELF).sections.filter(({ name }) =>
    /^\.(debug_(info|abbrev|line|frame|rnglists)|symtab|text)$/.test(name),
  );
  const headers = [
    { name: 'the file header', offset: 0, size: 52 },
    { name: 'the section headers', offset: ELF.readUInt32LE(32), size: 400 },
  ];

  it.each([...headers, ...sections])(
    'gives an answer or a clear error when bytes change in $name',
    ({ offset, size }) => {
      const changes = fc.array(fc.tuple(fc.nat(size - 1), fc.oneof(fc.nat(255), fc.constantFrom(0, 0x80, 0xff))), {
        minLength: 1,
        maxLength: 30,
      });
      fc.assert(
        fc.property(changes, (list) => {
          const bytes = Buffer.from(ELF);
          for (const [at, value] of list) bytes[offset + at] = value;
          try {
            const symbols = loadSymbols(bytes);
            for (let address = 0; address < 0x800; address += 64) symbols.symbolize(address);
            return symbols.buildId.length > 0 && symbols.analyze(CRASH).type === 'crash';
          } catch (error) {
            if (error instanceof FieldtraceError && error.code.endsWith('-elf')) return true;
            throw error;
          }
        }),
        { numRuns: 200 },
      );
    },
  );
});

it('ends its walk on any stack', () => {
  const symbols = loadSymbols(ELF);
  const word = fc.oneof(fc.nat(0x900), fc.constantFrom(0xfffffff9, 0xfffffffd, 0x01000000, 0x6f5, 0x739));
  fc.assert(
    fc.property(fc.array(word, { maxLength: 200, size: 'max' }), (stack) => {
      const memory = [
        { address: CRASH.capture.stackPointers[0], bytes: new Uint8Array(Uint32Array.from(stack).buffer) },
      ];
      const { frames } = symbols.analyze({ ...CRASH, capture: { ...CRASH.capture, memory } });
      expect(frames[1].function).toBe('alarm_raise');
    }),
  );
});

it('refuses to name the frames of another architecture', () => {
  expect(loadSymbols(ELF).analyze({ ...CRASH, arch: 'riscv' })).toMatchObject({
    symbols: { state: 'mismatched' },
    frames: CRASH.frames,
  });
});
