import { encode } from '@msgpack/msgpack';
import { describe, expect, it } from 'vitest';
import { probeRsDump } from '../../../../test/support/cortex-m-reports.js';
import { itSurvivesDamage } from '../../../../test/support/properties.js';
import { words } from '../../../../test/support/zephyr-text.js';
import { meaningfulFrames } from '../../../model/blame.js';
import { decode, decodeRawCrash } from '../../registry.js';

describe('a probe-rs coredump', () => {
  it('has the registers and the memory of a core that was only halted', () => {
    const [crash] = decode(probeRsDump({ 13: 0x20000100, 15: 0x400, 16: 0x01000000, 18: 8 }, [[0x20000100, words(7)]]));
    expect(crash).toMatchObject({
      arch: 'cortex-m',
      cause: 'halted',
      registers: { sp: '0x20000100', pc: '0x00000400', psp: '0x00000008' },
      coredump: { regions: [{ address: '0x20000100', size: 4 }] },
      capture: { stackPointers: [0x20000100] },
    });
    expect(decodeRawCrash(crash.capture.raw)).toEqual(crash);
  });

  it('names the fault from the status registers if the core is in a fault handler', () => {
    const status = [0xe000ed28, words(0x8200, 0x40000000, 0, 0, 0x3ffffffc)];
    const [crash] = decode(probeRsDump({ 15: 0x400, 16: 0x01000003 }, [status]));
    expect(crash).toMatchObject({ cause: 'bus-error', faultAddress: '0x3ffffffc' });
    expect(crash.inInterrupt).toBeUndefined();
  });

  it('blames the code that faulted, and not the handler that it was saved in', () => {
    const frames = [{ function: 'bkpt' }, { function: 'HardFault' }, { function: 'poke', interrupted: true }];
    expect(meaningfulFrames({ frames })).toEqual([frames[2]]);
  });

  it.each([
    ['riscv', { 1969: 4, 4097: 8, 4098: 16 }, { pc: '0x00000004', ra: '0x00000008', sp: '0x00000010' }],
    ['xtensa', { 65280: 4, 1: 16 }, { pc: '0x00000004', a1: '0x00000010' }],
  ])('numbers the registers of %s as its debug port does', (arch, given, registers) => {
    expect(decode(probeRsDump(given, [], arch))).toMatchObject([{ arch, registers }]);
  });

  it('says what is wrong with one that cannot be read', () => {
    expect(decode(probeRsDump({ 15: 4 }).subarray(0, 30))[0].reason).toMatch(/cut short/);
    expect(decode(probeRsDump({ 15: 4 }, [], 'avr'))[0].reason).toMatch(/not supported: avr/);
    expect(decode(encode({ registers: {}, core_type: 'armv6m' }))[0].reason).toMatch(/program counter/);
  });

  itSurvivesDamage(() => probeRsDump({ 13: 0x100, 15: 0x400, 16: 3 }, [[0x100, words(1, 2, 300)]]));
});
