import type { Cause } from '../../model/faults.js';

/** Values of EXCCAUSE (Xtensa Instruction Set Architecture, "Exception Causes"). */
export const XTENSA_CAUSES: Readonly<Record<number, Cause>> = {
  0: 'illegal-instruction',
  2: 'fetch-fault',
  3: 'memory-access',
  6: 'zero-divisor',
  9: 'misaligned',
  20: 'fetch-fault',
  28: 'load-fault',
  29: 'store-fault',
};

/** The `pc:sp` pairs that ESP-IDF and Zephyr print. Some releases of ESP-IDF leave out the first space. */
export function readBacktraceLine(line: string): { address: number }[] {
  const pairs = line.matchAll(/0x([0-9a-f]{8}):0x[0-9a-f]{8}/gi);
  return Array.from(pairs, ([, digits = '']) => ({ address: Number.parseInt(digits, 16) }));
}

/** The call instruction that a0 returns to. Its top two bits hold the size of the register window instead of pc's. */
export function callerIn(a0: number, pc: number): number {
  return (((a0 & 0x3fffffff) | (pc & 0xc0000000)) >>> 0) - 3;
}
