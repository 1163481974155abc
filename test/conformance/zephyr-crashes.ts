import { deepStrictEqual, doesNotMatch, match, ok, strictEqual } from 'node:assert';
import { createHash } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { decodeRawCrash } from '../../src/formats/registry.js';
import { type Case, capturesIn, decodeFile, readJson } from './checks.js';

/** What the reason must say for each bug of the test programs. A Cortex-M0 knows only "hard fault". */
const REASONS = {
  div_by_zero: /division by zero/i,
  bad_read: /bus fault|load access fault|mpu fault|hard fault/i,
  bad_write: /bus fault|store access fault|mpu fault|hard fault/i,
  undefined_instruction: /(undefined|illegal) instruction|hard fault/i,
  null_call: /null pointer|instruction access fault|cannot be executed|hard fault/i,
  execute_never: /cannot be executed|instruction access fault|hard fault/i,
  stack_overflow: /stack overflow/i,
  assert_message: /assertion failed/i,
  oops: /oops/i,
  panic: /panic/i,
};

export function zephyrCrashCases(folder: string): Case[] {
  return capturesIn(folder).map((name) => ({ name, run: () => check(join(folder, name)) }));
}

function sameNumber(actual: string | undefined, expected: string, what: string) {
  strictEqual(actual && BigInt(actual), BigInt(expected), `${what} is ${actual}, not ${expected}`);
}

function onlyCrash(records) {
  const crashes = records.filter((record) => record.type === 'crash');
  strictEqual(crashes.length, 1, `${crashes.length} crashes instead of one`);
  return crashes[0];
}

function check(folder: string) {
  const expected = readJson(join(folder, 'expected.json'));
  const records = decodeFile(join(folder, 'console.log'));
  const crash = onlyCrash(records);
  strictEqual(records.filter((record) => record.type === 'reboot').length, expected.boots, 'the number of boots');

  doesNotMatch(crash.reason, /unknown/i);
  match(crash.reason, REASONS[expected.cause] ?? /./);
  // Without logging, the firmware prints neither the reason code nor the thread.
  if (expected.reasonText) strictEqual(crash.reasonCode, expected.reason, 'the reason code');
  if (expected.thread && (expected.reasonText || !expected.thread.name)) {
    sameNumber(crash.threadAddress, expected.thread.address, 'the thread');
    strictEqual(crash.thread, expected.thread.name ?? undefined);
  }
  if (crash.arch === 'cortex-m' && crash.registers.xpsr)
    strictEqual(crash.inInterrupt ?? false, expected.context === 'isr');
  if (expected.faultAddress) sameNumber(crash.faultAddress, expected.faultAddress, 'the fault address');
  deepStrictEqual(crash.assertion, expected.assertion);
  for (const [name, value] of Object.entries({ ...expected.exceptionFrame, ...expected.printedRegisters })) {
    sameNumber(crash.registers[name], value, name);
  }

  strictEqual(crash.damaged ?? false, expected.coredumpDamaged !== undefined, `damage: ${crash.damage}`);
  if (expected.coredump) checkDump(crash, expected.coredump);
  if (expected.coredump && existsSync(join(folder, 'coredump.bin'))) {
    const raw = onlyCrash(decodeFile(join(folder, 'coredump.bin')));
    checkDump(raw, expected.coredump);
    strictEqual(raw.reasonCode, expected.coredump.header.reason);
    doesNotMatch(raw.reason, /unknown/i);
  }
  const again = decodeRawCrash(crash.capture.raw);
  deepStrictEqual({ ...again, uptimeMs: 0, time: 0 }, { ...crash, uptimeMs: 0, time: 0 });
}

function checkDump(crash, expected) {
  ok(!crash.damaged, `damage: ${crash.damage}`);
  strictEqual(crash.coredump.bytes, expected.bytes);
  for (const [name, value] of Object.entries(expected.registers ?? {})) {
    // The firmware writes zero for a register that it does not know.
    if (BigInt(value) !== 0n) sameNumber(crash.registers[name], value, name);
  }
  const regions = crash.capture.memory.map(({ address, bytes }) => ({
    start: `0x${address.toString(16)}`,
    end: `0x${(address + bytes.length).toString(16)}`,
    sha256: createHash('sha256').update(bytes).digest('hex'),
  }));
  deepStrictEqual(regions, expected.memory);
}
