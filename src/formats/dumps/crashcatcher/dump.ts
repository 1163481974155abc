/** The dump of Adam Green's CrashCatcher: a header, the registers, and regions of memory that each begin with their range. */
import { ByteCursor } from '../../../model/bytes.js';
import { exceptionNumberOf } from '../../../model/cortex-m.js';
import type { CrashRecord } from '../../../model/crash.js';
import { isOverflow } from '../../../model/faults.js';
import { formatWord } from '../../../model/hex.js';
import type { MemoryRegion } from '../../../model/memory.js';
import type { SkippedRecord } from '../../../model/records.js';
import { assembleCrash, numberIn } from '../../crash/assembly.js';
import { faultOfException, faultOfRegisters, faultStatusAmong } from '../../crash/cortex-m-status.js';

export const CRASHCATCHER_FORMAT = 'crashcatcher';
export const MAX_DUMP_BYTES = 16 * 2 ** 20;

const HAS_FLOATS = 1;
const CORE = 'r0 r1 r2 r3 r4 r5 r6 r7 r8 r9 r10 r11 r12 sp lr pc xpsr'.split(' ');
const FLOATS = [...Array.from({ length: 32 }, (_, i) => `s${i}`), 'fpscr'];
/** The bytes AC CE 55 ED end a dump during which CrashCatcher's own stack overflowed. */
const OVERFLOW_MARK = 0xed55ceac;
const ERASED = 0xffffffff;

export function isDumpHeader([c, C, major = 0, minor]: Uint8Array): boolean {
  return c === 0x63 && C === 0x43 && major >= 2 && major <= 3 && minor === 0;
}

export function readDump(bytes: Uint8Array): CrashRecord | SkippedRecord {
  const cursor = new ByteCursor(bytes, 4);
  const registers = isDumpHeader(bytes) && ByteCursor.attempt(() => readRegisters(cursor, bytes[2] ?? 0));
  if (!registers) {
    return { type: 'skipped', bytes: bytes.length, reason: 'a CrashCatcher dump without its header or its registers' };
  }
  const damage: string[] = [];
  const memory = readRegions(cursor, damage);
  for (const [name, value] of faultStatusAmong(memory)) registers.set(name, value);
  const taken = faultOfException(exceptionNumberOf(numberIn(registers, 'ipsr') ?? 0));
  const fault = faultOfRegisters(registers, taken ?? 'cpu-exception');
  const raw = { format: CRASHCATCHER_FORMAT, bytes };
  const stackPointers = [numberIn(registers, 'sp') ?? 0];
  const capture = { raw, wordSize: 4 as const, memory, stackPointers, contextLost: isOverflow(fault.cause) };
  return assembleCrash({ arch: 'cortex-m', fault, registers, damage, dumpBytes: bytes.length, capture });
}

function readRegisters(cursor: ByteCursor, version: number): Map<string, bigint> {
  const floats = cursor.u32() & HAS_FLOATS ? FLOATS : [];
  const names = [...CORE, ...(version >= 3 ? ['msp', 'psp'] : []), 'ipsr', ...floats];
  return new Map(names.map((name) => [name, BigInt(cursor.u32())]));
}

function readRegions(cursor: ByteCursor, damage: string[]): MemoryRegion[] {
  const regions: MemoryRegion[] = [];
  while (cursor.remaining >= 4) {
    const address = cursor.u32();
    if (address === OVERFLOW_MARK) damage.push("CrashCatcher's own stack overflowed, and may have spoilt variables.");
    // A dump that was read from flash ends where the flash is still erased.
    if (address === OVERFLOW_MARK || address === ERASED) break;
    const size = cursor.remaining >= 4 ? cursor.u32() - address : -1;
    if (size > cursor.remaining)
      damage.push(`The memory at ${formatWord(address)} is incomplete, and nothing follows it.`);
    if (size < 0) {
      damage.push('The dump has bytes that are no range of memory, and was read up to them.');
      break;
    }
    if (size > 0 && cursor.remaining > 0)
      regions.push({ address, bytes: cursor.take(Math.min(size, cursor.remaining)) });
  }
  return regions;
}
