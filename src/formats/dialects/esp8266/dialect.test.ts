import { describe, expect, it } from 'vitest';
import { epcLine, postmortem } from '../../../../test/support/esp-consoles.js';
import { consoleOf } from '../../../../test/support/esp-dumps.js';
import { itSurvivesDamage, ofType } from '../../../../test/support/properties.js';
import { decode } from '../../../index.js';

const FATAL = ['Fatal exception 28(LoadProhibitedCause):', epcLine().replaceAll(' ', ', ')];
const USER = 'User exception (panic/abort/assert)';

const CASES: [string, string[], object][] = [
  [
    'an exception',
    postmortem(['Exception (28):', epcLine()]),
    {
      reason: 'Load access fault: read of 0x00000004 (Exception (28))',
      registers: { pc: '0x40201010', a1: '0x3fffff90' },
      coredump: { regions: [{ address: '0x3fffff90', size: 32 }] },
    },
  ],
  ["the SDK's exception", FATAL, { cause: 'load-fault', registers: { pc: '0x40201010' } }],
  ['an exception that both print', [...FATAL, ...postmortem(['Exception (28):', epcLine()])], { cause: 'load-fault' }],
  ['a division in the ROM', postmortem(['Exception (0):', epcLine('0x4000dce5')]), { cause: 'zero-divisor' }],
  [
    'the software watchdog',
    postmortem(['Soft WDT reset', '', 'Exception (4):', epcLine()]),
    { reason: 'Watchdog timeout (Soft WDT reset)', registers: { pc: '0x40201010' } },
  ],
  [
    'an assert',
    [USER, ...postmortem(["Panic tank.cpp:9 void fill(): Assertion 'level > 0' failed."])],
    { cause: 'assert', assertion: { file: 'tank.cpp', line: 9, expression: 'level > 0' } },
  ],
  ['a panic', [USER, ...postmortem(['Panic main.cpp:137 __yield'])], { cause: 'panic', assertion: { line: 137 } }],
  [
    'a lack of memory',
    [USER, ...postmortem(['Unhandled C++ exception: OOM'], ['last failed alloc call: 4020A1B0(1024)'])],
    { reason: 'Abort: Unhandled C++ exception: OOM (malloc of 1024 bytes had failed at 0x4020a1b0)' },
  ],
  ['an overflow', postmortem(['Stack overflow detected']), { cause: 'stack-overflow' }],
  ['a stack alone', postmortem([]), { cause: 'fatal-error' }],
];

describe("an ESP8266's console", () => {
  it.each(CASES)('has one crash for %s', (_, lines, expected) => {
    expect(ofType(decode(consoleOf(lines)), 'crash')).toMatchObject([{ arch: 'xtensa', ...expected }]);
  });

  it('names the cause of a reset', () => {
    const records = decode(consoleOf([' ets Jan  8 2013,rst cause:4, boot mode:(3,6)', '', 'wdt reset']));
    expect(ofType(records, 'reboot')).toEqual([{ type: 'reboot', reason: 'hardware watchdog' }]);
  });

  it('has no crash in lines that only sound like one', () => {
    const lines = ['Panic button pressed', 'Exception (3):', 'retrying', 'Abort called by the user'];
    expect(ofType(decode(consoleOf(lines)), 'crash')).toEqual([]);
  });

  itSurvivesDamage(() => consoleOf(CASES.slice(0, 3).flatMap(([, lines]) => lines)));
});
