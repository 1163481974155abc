/** The fuzzer's targets for variables. The target `dwarf` damages what they are read from. */

import { readFileSync } from 'node:fs';
import { CrashMemory } from '../../src/analysis/variables/crash-memory.js';
import { describe } from '../../src/analysis/variables/describe.js';
import { DwarfMachine, Fuel } from '../../src/analysis/variables/dwarf-machine.js';
import { attemptPlace, withoutFrame } from '../../src/analysis/variables/locations.js';
import { Value } from '../../src/analysis/variables/value.js';
import { decode, loadSymbols } from '../../src/index.js';
import { Memory } from '../../src/model/memory.js';
import { valueText } from '../../src/model/wording/variable-text.js';
import { FirmwareImage } from '../../src/symbols/firmware-image.js';

const ELF = readFileSync('demo/pump-1.4.2.elf');
const CRASH = decode(readFileSync('demo/dry-pipe-1.4.2.log')).find(({ type }) => type === 'crash');
const INSPECTION = loadSymbols(ELF).inspect(CRASH);
const IMAGE = new FirmwareImage(ELF);
const MEMORY = new CrashMemory(IMAGE, new Memory(CRASH.capture.memory));
const AROUND = {
  ...withoutFrame(MEMORY),
  register: (register: number) => ({ kind: 'register', register, bits: BigInt(register % 99), size: 32 }),
  frameBase: () => 0x2000ffd0n,
  entryValue: () => 7n,
};
const LIMITS = { depth: 4, elements: 16, members: 100, textBytes: 64 };

export function useVariables(symbols, crash) {
  JSON.stringify([symbols.analyze(crash, { variables: true }), symbols.inspect(crash).globals()]);
}

export const VARIABLE_TARGETS = {
  expressions: {
    seeds: () =>
      [
        'window->pulses * 2 + cycle',
        '*(const struct flow_window *)&faults[1]',
        "'console.c'::faults[1..3][2].heading[0] == 'B' ? 1.5f : -0x10ull >> 2",
        '*(unsigned char (*)[4][2])$sp@2',
        'sizeof(long long) && !::report_options#1.thread_name',
      ].map((text) => Buffer.from(text)),
    run: (bytes: Buffer) => void valueText(INSPECTION.evaluate(`${bytes}`, { frame: 2 })),
  },
  locations: {
    seeds: () =>
      [
        '91 08',
        '50 93 04 74 02 9f 93 04',
        'a3 01 51 31 24 9f',
        '9e 02 01 02 9d 09 01',
        '30 12 28 fc ff 0c 00 01 00 00 06 9f',
      ].map((hex) => Buffer.from(hex.replaceAll(' ', ''), 'hex')),
    run(bytes: Buffer) {
      const { entry, type } = IMAGE.declarations.global('report_options');
      const place = attemptPlace(() => new DwarfMachine(entry, bytes, AROUND, new Fuel()).locate());
      JSON.stringify(describe('it', new Value(MEMORY, type, place), 'it', LIMITS));
    },
  },
};
