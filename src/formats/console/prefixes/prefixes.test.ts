import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { decodeInPieces } from '../../../../test/support/pieces.js';
import { itSurvivesDamage, messagesOf, ofType } from '../../../../test/support/properties.js';
import { decodeResuming } from '../../../../test/support/resuming.js';
import { PYTHON_TRACEBACK } from '../../../../test/support/script-consoles.js';
import { bytesOf, crashesOf, dumpLines, faultLines, logLine, recordsOf } from '../../../../test/support/zephyr-text.js';
import { decode } from '../../registry.js';

const ZEPHYR = [
  'a plain print',
  logLine('tank is full', { level: 'inf' }),
  'W: minimal mode',
  ...faultLines(),
  ...dumpLines(),
];
const ESP = [
  "Guru Meditation Error: Core  0 panic'ed (LoadProhibited). Exception was unhandled.",
  '',
  'Core  0 register dump:',
  'PC      : 0x400d1234  PS      : 0x00060f30  A0      : 0x800d5678  A1      : 0x3ffb0010',
  'EXCVADDR: 0x00000004  LBEG    : 0x00000000  LEND    : 0x00000000  LCOUNT  : 0x00000000',
  '',
  'Backtrace: 0x400d1231:0x3ffb0010 0x400d5675:0x3ffb0030',
];
const BARE_FAULT = faultLines().map((line) => line.replace(/^.*?os: /, ''));
const PREFIXES = {
  'a build server': (i) => `build\tRun tests\t2026-03-06T10:11:${10 + i}.1234567Z `,
  journalctl: (i) => `Mar  6 10:11:${10 + i} bench logger[812]: `,
  twister: () => 'DEBUG   - DEVICE: ',
  "twister's log file": (i) => `2026-03-06 10:11:${10 + i},123 - twister - DEBUG - QEMU (4411): `,
  pytest: (i) => `DEBUG    harness.device:adapter.py:${i % 3 ? 123 : 98} #: `,
  Greentea: (i) => `[${1772791870 + i}.67][CONN][RXD] `,
  'a quotation': () => '> ',
  'a diff': () => '+',
  'line numbers': (i) => `${String(i + 1).padStart(6)}\t`,
  'levels that vary': (i) => `${['INFO', 'DEBUG', 'WARNING'][i % 3].padEnd(8)}| serial | `,
  'names that vary': (i) => `(${['rx thread', 'main', 'idle'][i % 3]}) `,
};
const behind = (prefix, lines) => lines.map((line, i) => prefix(i) + line);
const timeless = (records) => records.map(({ time, ...rest }) => rest);

describe.each(Object.entries(PREFIXES))('behind the prefix of %s', (_, prefix) => {
  it('a console gives the same records', () => {
    expect(timeless(recordsOf(behind(prefix, ZEPHYR)))).toEqual(recordsOf(ZEPHYR));
  });

  it.each([[ESP], [PYTHON_TRACEBACK.trimEnd().split('\n')]])(
    'a report without log lines is the same crash',
    (lines) => {
      expect(timeless(crashesOf(behind(prefix, lines)))).toEqual(crashesOf(lines));
    },
  );
});

describe('a prefix', () => {
  const bytes = bytesOf(behind(PREFIXES.Greentea, [...ZEPHYR, ...ESP]));

  itSurvivesDamage(() => bytesOf(behind(PREFIXES.twister, ESP)));

  it('is kept from one upload to the next', () => {
    const sizes = fc.array(fc.integer({ min: 40, max: 900 }), { minLength: 1 });
    const whole = decode(bytes);
    fc.assert(
      fc.property(sizes, (each) => {
        expect(decodeInPieces(bytes, each)).toEqual(whole);
        const resumed = decodeResuming(bytes, each, { format: 'console' });
        expect(ofType(resumed, 'crash')).toEqual(ofType(whole, 'crash'));
        expect(ofType(resumed, 'log')).toHaveLength(ofType(whole, 'log').length);
      }),
      { numRuns: 15 },
    );
  });

  it("of the firmware's own is taken only from the report", () => {
    const lines = ['wifi: joined', ...BARE_FAULT.map((line) => `os: ${line}`), 'wifi: left'];
    expect(crashesOf(lines)).toMatchObject([{ registers: { pc: '0x00000400' }, thread: 'worker' }]);
    expect(messagesOf(recordsOf(lines))).toEqual(expect.arrayContaining(['wifi: joined', 'wifi: left']));
  });

  it('is found after many lines that name a fault', () => {
    const word = (i) => [...i.toString(8)].map((digit) => 'ghijklmn'[digit]).join('');
    const noise = Array.from({ length: 300 }, (_, i) => `relay ${word(i)} has no fault at 0x2000${1000 + i}`);
    expect(crashesOf([...noise, ...behind(PREFIXES.twister, ESP)])).toEqual(crashesOf(ESP));
  });

  it.each([
    [['V: 3.3 I: 0.51', 'V: 3.2 I: 0.52', 'V: 3.1 I: 0.55', 'V: 3.0 I: 0.57']],
    [['pump: 0x20001000 full', 'pump: 0x20001004 empty', 'pump: 0x20001008 full']],
  ])('is not seen in %j', (lines) => {
    expect(messagesOf(recordsOf(lines))).toEqual(lines);
  });
});

describe("a host's timestamp", () => {
  it.each([
    ['2026-01-31T12:00:00.1234567Z ', '2026-01-31T12:00:00.123Z'],
    ['2026-01-31T12:00:00+0100 bench cat[7]: ', '2026-01-31T11:00:00.000Z'],
    ['[2026-01-31 12:00:00.123] ', '2026-01-31T12:00:00.123Z'],
    ['[Sat Jan 31 12:00:00.123 2026] ', '2026-01-31T12:00:00.123Z'],
    ['2026-01-31 13:18:11,894 - INFO # ', '2026-01-31T13:18:11.894Z'],
    ['[01/31/2026 1:18:11 PM] ', '2026-01-31T13:18:11.000Z'],
    ['[1772791870.67][CONN][RXD] ', '2026-03-06T10:11:10.670Z'],
    ['[01/02/2026 13:18:11] ', undefined],
    ['[1970-01-01 00:00:11] ', undefined],
    ['[12:00:00.123] ', undefined],
  ])('%j is the time %s', (prefix, time) => {
    const records = recordsOf(behind(() => prefix, ZEPHYR));
    expect(timeless(records)).toEqual(recordsOf(ZEPHYR));
    expect(new Set(records.map((record) => record.time))).toEqual(new Set([time]));
  });
});

describe('a report', () => {
  it.each([
    'I (55) http: got 3 byt',
    '[V][client.cpp:11] read(): Transfe',
    'waiting',
    '[00:00:01.000,000] <inf> app: sen',
  ])('may begin within %j', (start) => {
    for (const [first, ...rest] of [ESP, BARE_FAULT.slice(2)])
      expect(crashesOf([start + first, ...rest])).toEqual(crashesOf([first, ...rest]));
  });

  it.each([1, 2, 3, 8])('may have lost %i letters', (lost) => {
    for (const [first, ...rest] of [ESP, BARE_FAULT])
      expect(crashesOf([first.slice(lost), ...rest])).toEqual(crashesOf([first, ...rest]));
  });

  it('is found when it breaks into another', () => {
    const crashes = crashesOf([...ESP.slice(0, 4), `EXCVADDR: 0x0000${ESP[0]}`, ...ESP.slice(1)]);
    expect(crashes.map(({ registers }) => registers.pc)).toEqual(['0x400d1234', '0x400d1234']);
  });

  it('may begin within a log line far into a stream', () => {
    const logs = Array.from({ length: 1100 }, (_, i) => `I (${i}) app: tick`);
    const records = recordsOf([...logs, `I (1100) app: ti${ESP[0]}`, ...ESP.slice(1)]);
    expect(ofType(records, 'crash')).toEqual(crashesOf(ESP));
    expect(records.filter(({ level }) => level).map(({ uptimeMs }) => uptimeMs)).toEqual([...logs.keys(), 1100]);
  });

  it('is not a log line that mentions one', () => {
    expect(crashesOf([`I (5) app: the last reset was ${ESP[0]}`, 'I (6) app: ready', 'a print'])).toEqual([]);
  });
});

it('reads the level behind a garbled byte', () => {
  expect(recordsOf(['\ufffdW: low'])).toMatchObject([{ type: 'skipped' }, { level: 'warning', message: 'low' }]);
});

it('never takes the first column of registers for a prefix', () => {
  const lines = [
    '***** USAGE FAULT *****',
    '  Illegal use of the EPSR',
    'r0/a1:  0x00000007  r1/a2:  0x00000100  r2/a3:  0x20000010',
    'r3/a4:  0x00000000 r12/ip:  0x00000000 r14/lr:  0x00000431',
    ' xpsr:  0x00000000',
    'Faulting instruction address (r15/pc): 0x00000000',
    '>>> ZEPHYR FATAL ERROR 35: Unknown error on CPU 0',
    ...dumpLines(),
  ];
  const messages = lines.map((line) => line.replace(/^.*coredump: /, ''));
  expect(messagesOf(decode(Buffer.from(`${lines.join('\n')}\n`)))).toEqual(messages);
});
