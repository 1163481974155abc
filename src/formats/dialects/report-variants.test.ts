import { describe, expect, it } from 'vitest';
import { base64Lines, ESP32_DUMP, espDump, printedDump } from '../../../test/support/esp-dumps.js';
import { ofType } from '../../../test/support/properties.js';
import { decode, decodeRawCrash } from '../registry.js';

const recordsOf = (lines) => decode(Buffer.from(`${lines.join('\n')}\n`));
const at = (...addresses) => addresses.map((address) => ({ address }));
const watchdog = (core) =>
  [
    'Task watchdog got triggered. The following tasks did not reset the watchdog in time:',
    ` - IDLE (CPU ${core})`,
    'Tasks currently running:',
    'CPU 0: radio',
    'CPU 1: pump',
    'Print CPU 0 (current core) backtrace',
    'Backtrace: 0x400D1000:0x3FFB1000 0x400D1100:0x3FFB1020 |<-CORRUPTED',
    'Print CPU 1 backtrace',
    'Backtrace: 0x400D2000:0x3FFB2000',
  ].map((line) => (line.startsWith('Backtrace') ? line : `E (5000) task_wdt: ${line}`));
const PROBE_RS = [
  'ERROR panicked at src/tank.rs:31:5:',
  'level is out of range',
  'Frame 0: halt @ 0x00000100',
  '       /w/src/lib.rs:4:1',
  'Frame 1: "HardFault handler. Cause: Escalated UsageFault (Undefined instruction)." @ 0x00000110',
  'Frame 2: level @ 0x00000410',
  '       /w/src/tank.rs:31:5',
];

const CASES: [string, string[], object][] = [
  ['a watchdog whose first core starved', watchdog(0), { thread: 'radio', frames: at('0x400d1000', '0x400d1100') }],
  ['a watchdog whose second core starved', watchdog(1), { thread: 'pump', frames: at('0x400d2000') }],
  ['a watchdog that is cut before that core', watchdog(1).slice(0, -1), { frames: at('0x400d1000', '0x400d1100') }],
  [
    'a backtrace without stack pointers',
    [
      "Guru Meditation Error: Core  0 panic'ed (LoadProhibited). Exception was unhandled.",
      'PC      : 0x400d1000  PS      : 0x00060830',
      'Backtrace: 0x400d1000 0x400d1100 0x400d1200',
    ],
    { frames: at('0x400d1000', '0x400d1100', '0x400d1200') },
  ],
  [
    "an ESP8266's exception on one line",
    ['Exception (29): epc1=0x40201030 epc2=0x00000000 epc3=0x00000000 excvaddr=0x00000010 depc=0x00000000'],
    { cause: 'store-fault', faultAddress: '0x00000010', frames: at('0x40201030') },
  ],
  [
    "defmt's panic with its origin on the next line",
    ["0.250000 ERROR panicked at 'valve stuck'", '└─ tank::close @ src/valve.rs:20'],
    { assertion: { message: 'valve stuck', file: 'src/valve.rs', line: 20 }, frames: [{ line: 20 }] },
  ],
  [
    "defmt's panic with its origin on the same line",
    ["[ERROR] panicked at 'valve stuck' (tank src/valve.rs:20)"],
    { assertion: { message: 'valve stuck', file: 'src/valve.rs', line: 20 } },
  ],
  [
    'a panic that shows only in the frames',
    ['stack backtrace:', '   0: HardFaultTrampoline', '      <exception entry>', '   1: rust_begin_unwind'],
    { cause: 'rust-panic' },
  ],
  [
    "probe-rs's reason for stopping among the frames",
    [
      'Firmware exited unexpectedly: Exception',
      'Frame 0: poke @ 0x00000420',
      'Frame 1: UNWIND: No stack. @ 0x00000420',
    ],
    { frames: [{ function: 'poke' }] },
  ],
  [
    'a panic whose lines all begin with a word',
    [
      '=== PANIC ===',
      'panicked at src\\main.rs:7:5:',
      'no sensor',
      'Backtrace:',
      '0x42000100',
      'tank::read',
      '    at d:\\w\\main.rs:7',
    ],
    { assertion: { message: 'no sensor', line: 7 }, frames: [{ function: 'tank::read', file: 'd:\\w\\main.rs' }] },
  ],
  [
    'a quoted panic, whose first words are no part of the prefix',
    PROBE_RS.map((line) => `> ${line}`),
    { reason: 'Panic: level is out of range', frames: [{ function: 'level', line: 31 }] },
  ],
  [
    "NuttX's backtrace of 2021",
    [
      'arm_hardfault: PANIC!!! Hard fault: 40000000',
      '[BackTrace| 3|0]:  0x8000400  0x8000500',
      '[BackTrace| 3|1]:  0x8000600',
    ],
    { frames: at('0x08000400', '0x08000500', '0x08000600') },
  ],
  [
    "the status that a chip's handler prints in NuttX",
    ['stm32_usagefault: PANIC!!! Usage fault received: 02000000'],
    { cause: 'division-by-zero' },
  ],
  [
    "a quoted report of NuttX, whose handler's own sp comes first",
    [
      '> Assertion failed at file:armv7-m/up_hardfault.c line: 184 task: pump',
      '> sp:     20000100',
      '> R0: 00000000 00000001 00000002 00000003 00000004 00000005 00000006 00000007',
      '> R8: 00000008 00000009 0000000a 0000000b 0000000c 20008000 08000501 08000400',
    ],
    { registers: { sp: '0x20008000', pc: '0x08000400' } },
  ],
];

describe('reports as bug reports have them', () => {
  it.each(CASES)('reads %s, also from the kept bytes', (_, lines, expected) => {
    const crashes = ofType(recordsOf(lines), 'crash');
    expect(crashes).toMatchObject([expected]);
    expect(decodeRawCrash(crashes[0].capture.raw)).toMatchObject(expected);
  });

  it.each([
    ['DEBUG   - DEVICE: ', printedDump],
    ['> ', base64Lines],
  ])('reads a core dump that comes alone behind %j', (prefix, print) => {
    const lines = print(espDump(ESP32_DUMP));
    const [plain] = ofType(recordsOf(lines), 'crash');
    expect(plain.coredump).toBeDefined();
    expect(ofType(recordsOf(lines.map((line) => prefix + line)), 'crash')).toEqual([plain]);
  });

  it.each([
    [['[ EMERG] dump: EPC:42000100 A0:00000001 A1:00000002 A2:00000003 SP:3fc90000 RA:42000200']],
    [['You are in safe mode because:', 'CircuitPython core code crashed hard. Whoops!']],
    [['[5.250000] error: panic: integer overflow']],
  ])('does not pass over %j in silence', (lines) => {
    expect(ofType(recordsOf(lines), 'skipped')).toMatchObject([{ notice: 'crash' }]);
  });
});
