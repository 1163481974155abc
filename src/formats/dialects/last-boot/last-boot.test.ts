import { describe, expect, it } from 'vitest';
import { ESPHOME_REPORT, esphomeReport } from '../../../../test/support/last-boot-consoles.js';
import { itSurvivesDamage, ofType } from '../../../../test/support/properties.js';
import { decode, decodeRawCrash } from '../../registry.js';

const recordsOf = (text) => decode(Buffer.from(text));
const crashesOf = (text) => ofType(recordsOf(text), 'crash');
const resetInfo = (code, flag, name) =>
  `Fatal exception:${code} flag:${flag} (${name}) epc1:0x40201030 epc2:0x00000000 epc3:0x00000000 excvaddr:0x00000004 depc:0x00000000\n`;

describe('a crash that is told of after the reboot', () => {
  it.each([
    [
      'ESPHome on Xtensa, without the other core',
      ESPHOME_REPORT,
      { arch: 'xtensa', cause: 'store-fault', faultAddress: '0x00000008' },
      ['0x400d1103 context', '0x400d2200 printed'],
    ],
    [
      'ESPHome on RISC-V',
      esphomeReport(
        'Reason: Task wdt',
        'PC:  0x42000100  (fault location)',
        'BT0: 0x42000100  (backtrace)',
        'BT1: 0x42000200  (backtrace)',
        'BT2: 0x42000300  (stack scan)',
      ),
      { arch: 'riscv', cause: 'watchdog' },
      ['0x42000100 context', '0x42000200 printed', '0x42000300 scan'],
    ],
    [
      'ESPHome on an ESP8266',
      esphomeReport('Reason: Soft WDT - Level1Int (exccause=4)', 'PC: 0x40201030', 'BT0: 0x40202040'),
      { arch: 'xtensa', cause: 'watchdog' },
      ['0x40201030 context', '0x40202040 scan'],
    ],
    [
      'ESPHome on an RP2040',
      esphomeReport('PC:  0x10000400  (fault location)', 'LR:  0x10000501  (return address)', 'SP:  0x20041F00'),
      { arch: 'cortex-m', cause: 'hard-fault' },
      ['0x10000400 context', '0x10000500 lr'],
    ],
    [
      'the reset info of an exception',
      resetInfo(28, 2, 'Exception'),
      { cause: 'load-fault', faultAddress: '0x00000004' },
      ['0x40201030 context'],
    ],
    [
      'the reset info of a watchdog',
      resetInfo(4, 3, 'Software Watchdog'),
      { cause: 'watchdog' },
      ['0x40201030 context'],
    ],
  ])('is read from %s', (_, text, expected, frames) => {
    const [crash, ...others] = crashesOf(text);
    expect(others).toEqual([]);
    expect(crash).toMatchObject(expected);
    expect(crash.frames.map(({ address, trust }) => `${address} ${trust}`)).toEqual(frames);
    expect(decodeRawCrash(crash.capture.raw)).toMatchObject({ ...expected, frames: crash.frames });
  });

  it('is neither a crash nor a warning after an ordinary reset', () => {
    expect(recordsOf(resetInfo(0, 6, 'EXT_SYS_RST')).map(({ type }) => type)).toEqual(['log']);
  });

  it('counts once if the console showed it happen', () => {
    const panicAt = (pc) =>
      `Guru Meditation Error: Core  1 panic'ed (StoreProhibited). Exception was unhandled.\nPC      : ${pc}  PS      : 0x00060030\nRebooting...\n`;
    expect(crashesOf(panicAt('0x400d1103') + ESPHOME_REPORT + ESPHOME_REPORT)).toHaveLength(1);
    expect(crashesOf(panicAt('0x400d7700') + ESPHOME_REPORT)).toHaveLength(2);
  });

  itSurvivesDamage(() => Buffer.from(ESPHOME_REPORT + resetInfo(28, 2, 'Exception')));
});
