import { describe, expect, it } from 'vitest';
import {
  asPartition,
  base64Lines,
  consoleOf,
  DUMP_VERSIONS,
  ESP32_DUMP,
  espCore,
  espDump,
  printedDump,
  windowedTask,
  words,
} from '../../../../test/support/esp-dumps.js';
import { itSurvivesDamage, ofType } from '../../../../test/support/properties.js';
import { createDecoder, decode, reportOf } from '../../../index.js';
import { joinCrashes } from '../../crash/joining.js';
import { decodeRawCrash } from '../../registry.js';

const PIECES = espDump(ESP32_DUMP);
const ASSERT = 'assert failed: fill tank.c:42 (level < 9)';
const TEXT = [ASSERT, '', 'Backtrace: 0x400d000d:0x3ffb10c0 0x400d0103:0x3ffb10e0', 'ELF file SHA256: 0123456789'];
const STORE_FAULT = {
  arch: 'xtensa',
  reason: 'Store access fault: write to 0x00000024',
  thread: 'main',
  threadAddress: '0x3ffaf000',
  registers: { pc: '0x400d0010', a1: '0x3ffb10c0' },
  threads: [
    { name: 'main', current: true },
    { name: 'IDLE0', frames: [{ address: '0x400d0310' }] },
  ],
};

function crashIn(bytes: Uint8Array) {
  const crashes = ofType(decode(bytes), 'crash');
  expect(crashes).toHaveLength(1);
  return crashes[0];
}

const withTask = (task: object, rest = {}) =>
  crashIn(
    asPartition(espDump({ ...ESP32_DUMP, tasks: [windowedTask({ name: 'main', pc: 0x400d0010, ...task })], ...rest })),
  );

describe('an ESP-IDF core dump', () => {
  it.each(DUMP_VERSIONS)('of version %i is read from a partition, and its checksum is checked', (version) => {
    const partition = asPartition(espDump(ESP32_DUMP, version));
    const crash = crashIn(partition);
    expect(crash).toMatchObject(STORE_FAULT);
    expect([crash.damage, crash.buildId]).toEqual([undefined, version >= 0x100 ? '0123456789' : undefined]);
    expect(crash.capture.raw.bytes.length).toBe(partition.length - 4096);
    partition[partition.indexOf('IDLE0')] = 0x4a;
    expect(crashIn(partition).damage).toEqual([expect.stringContaining('checksum is wrong')]);
  });

  it.each([
    ['between banners', consoleOf(printedDump(PIECES))],
    ['without banners', consoleOf(base64Lines(PIECES))],
    ['whose lines were joined', consoleOf([base64Lines(PIECES).join('')])],
    ['as base64 of the whole partition', Buffer.from(asPartition(PIECES).toString('base64'))],
    ['in hex', Buffer.from(asPartition(PIECES).toString('hex'))],
    ['behind timestamps', consoleOf(printedDump(PIECES).map((line) => `[12:00:01.250] ${line}`))],
    ['with a log line in it', consoleOf(printedDump(PIECES).toSpliced(9, 0, 'W (500) wifi: late'))],
    ['as a bare core file', Buffer.concat(espCore(ESP32_DUMP))],
  ])('is read %s, and again from what is stored', (_, bytes) => {
    const crash = crashIn(bytes);
    expect(crash).toMatchObject({ ...STORE_FAULT, buildId: '0123456789' });
    expect(crash.damage).toBeUndefined();
    expect(reportOf(decodeRawCrash(crash.capture.raw))).toEqual({ ...reportOf(crash), time: undefined });
  });

  it('has no checksum on the UART before 4.1', () => {
    const [header, ...rest] = espDump(ESP32_DUMP, 1).slice(0, -1);
    header.writeUInt32LE(header.readUInt32LE() - 4);
    expect(crashIn(consoleOf(printedDump([header, ...rest]))).damage).toBeUndefined();
  });

  it('says what was lost', () => {
    const lines = printedDump(PIECES);
    const holed = crashIn(consoleOf(lines.toSpliced(-16, 1)));
    expect(holed.damage).toEqual([expect.stringMatching(/^\d+ of the core dump's \d+ bytes are missing/)]);
    expect(holed.capture.memory[0].lostBytes).toBeGreaterThan(0);
    expect(crashIn(consoleOf(lines.slice(0, -12))).damaged).toBe(true);
    expect(ofType(decode(consoleOf(lines.toSpliced(2, 1))), 'skipped')[0].reason).toContain('its header is missing');
    expect(decode(Buffer.alloc(64, 0xff), { format: 'esp-coredump' })[0].reason).toContain('erased');
  });

  it('takes its cause from the note of details, or from the argument of panic_abort', () => {
    expect(withTask({ exccause: 29 }, { details: ASSERT })).toMatchObject({ cause: 'assert', assertion: { line: 42 } });
    expect(withTask({ exccause: 29 }, { details: ASSERT }).faultAddress).toBeUndefined();
    expect(withTask({ exccause: 0 }, { details: 'out of luck' }).reason).toBe('Abort: out of luck');
    const task = windowedTask({ name: 'main', pc: 0x400d0010, exccause: 0, registers: { 2: 0x3ffb1060 } });
    task.stack.bytes.write(ASSERT, 0x60);
    expect(crashIn(asPartition(espDump({ chip: 'esp32', tasks: [task] }, 2))).cause).toBe('assert');
  });

  it('names the task that starved, and not the one that ran', () => {
    const details =
      'Task watchdog got triggered. The following tasks/users did not reset the watchdog in time:\n - modem (CPU 0)';
    const tasks = ['IDLE0', 'modem'].map((name, i) => windowedTask({ name, pc: 0x400d0010, exccause: 6 }, i));
    expect(crashIn(asPartition(espDump({ ...ESP32_DUMP, tasks, details })))).toMatchObject({
      reason: 'Watchdog timeout: modem starved (Task watchdog got triggered)',
      thread: 'modem',
      threadAddress: '0x3ffaf100',
    });
  });

  it.each([
    [70, 'watchdog'],
    [71, 'cache-error'],
    [5, 'watchdog'],
    [6, 'zero-divisor'],
    [67, 'cpu-exception'],
  ])('with EXCCAUSE %i is a %s', (exccause, cause) => {
    expect(withTask({ exccause }).cause).toBe(cause);
  });

  it('mends the pc of a task that yielded', () => {
    const yielded = windowedTask({ name: 'spin', pc: 0 }, 1);
    words(0, 0x800d0406, 0x60030).copy(yielded.stack.bytes);
    const { capture } = crashIn(asPartition(espDump({ ...ESP32_DUMP, tasks: [ESP32_DUMP.tasks[0], yielded] })));
    expect(capture.threads[1].registers).toEqual({ pc: 0x400d0406, ps: 0x60030, a1: 0x3ffb2020 });
  });

  describe('in a partition', () => itSurvivesDamage(() => Buffer.concat(PIECES)));
  describe('in the older layout', () => itSurvivesDamage(() => Buffer.concat(espDump(ESP32_DUMP, 3))));
  describe('as a core file', () =>
    itSurvivesDamage(
      () => Buffer.concat(espCore(ESP32_DUMP)),
      () => ({ format: 'elf-core' }),
    ));
  describe('in a console', () => itSurvivesDamage(() => consoleOf([...TEXT, ...printedDump(PIECES)])));
});

describe("a panic's text and its dump", () => {
  const JOINED = { cause: 'assert', thread: 'main', registers: { pc: '0x400d0010' }, threads: [{}, {}] };
  const panic = consoleOf([...TEXT, ...printedDump(PIECES), 'Rebooting...']);

  it('are one crash, each time round a loop', () => {
    expect(ofType(decode(Buffer.concat([panic, panic])), 'crash')).toMatchObject([JOINED, JOINED]);
    expect(decodeRawCrash(crashIn(panic).capture.raw)).toMatchObject(JOINED);
  });

  it('are held back together by a gateway', () => {
    const decoder = createDecoder({ format: 'console' });
    decoder.push(consoleOf(['I (1) main: up', 'I (2) main: filling']));
    decoder.push(panic.subarray(0, 2000));
    expect(decoder.pendingBytes).toBe(2000);
  });

  it('are joined when the dump comes later, unless it is of another panic', () => {
    const dump = crashIn(asPartition(espDump({ ...ESP32_DUMP, details: ASSERT })));
    const join = (lines: string[]) => joinCrashes(crashIn(consoleOf([...lines, 'Rebooting...'])), dump);
    expect(decodeRawCrash(join(TEXT))).toMatchObject(JOINED);
    for (const [from, to] of [
      ['tank.c:42', 'tank.c:57'],
      ['0x3ffb10c0', '0x3ffb50c0'],
      ['0123456789', '9876543210'],
    ]) {
      expect(join(TEXT.map((line) => line.replace(from, to)))).toBeUndefined();
    }
    expect(joinCrashes(decodeRawCrash(join(TEXT)), dump)).toBeUndefined();
  });
});
