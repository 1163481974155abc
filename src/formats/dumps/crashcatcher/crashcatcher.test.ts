import { describe, expect, it } from 'vitest';
import { crashCatcherLines, crashCatcherWrites } from '../../../../test/support/cortex-m-reports.js';
import { itSurvivesDamage } from '../../../../test/support/properties.js';
import { bytesOf, crashesOf } from '../../../../test/support/zephyr-text.js';
import { decode } from '../../registry.js';

const BINARY = Buffer.concat(crashCatcherWrites());

describe('a CrashCatcher dump', () => {
  it('has the registers, the memory and the fault status', () => {
    expect(decode(Buffer.concat([BINARY, Buffer.alloc(64, 0xff)]))).toMatchObject([
      {
        reason: 'Bus fault: access to 0x30000000',
        registers: { r11: '0x0000000b', sp: '0x20000100', lr: '0x00000501', pc: '0x00000400', msp: '0x200000e0' },
        coredump: { regions: [{ address: '0x20000100', size: 40 }, { size: 20 }] },
      },
    ]);
  });

  it('is the same in hex, with or without its first and last words', () => {
    expect(crashesOf(crashCatcherLines())).toEqual(decode(BINARY));
    expect(crashesOf(crashCatcherLines().slice(3, -1))).toEqual(decode(BINARY));
  });

  it('does not use a region that lost a line', () => {
    expect(crashesOf(crashCatcherLines().toSpliced(13, 1))).toMatchObject([
      { damaged: true, coredump: { regions: [] } },
    ]);
  });

  it('says so if it ends within the registers', () => {
    expect(decode(BINARY.subarray(0, 40))).toMatchObject([{ type: 'skipped', bytes: 40 }]);
  });

  describe('in binary', () => itSurvivesDamage(() => BINARY));
  describe('in hex', () => itSurvivesDamage(() => bytesOf(crashCatcherLines())));
});
