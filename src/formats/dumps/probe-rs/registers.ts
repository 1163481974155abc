import type { Architecture } from '../../../model/crash.js';
import type { WordSize } from '../../../model/hex.js';

export interface Core {
  arch: Architecture;
  wordSize: WordSize;
  /** By probe-rs's register ID, which is the number that the core's debug port knows it by. */
  names: ReadonlyMap<number, string>;
}

function run(firstId: number, names: string): [number, string][] {
  return names.split(' ').map((name, i) => [firstId + i, name]);
}

function numbered(firstId: number, letter: string, count: number): [number, string][] {
  return Array.from({ length: count }, (_, i) => [firstId + i, letter + i]);
}

/** DCRSR.REGSEL (Armv7-M C1.6.3). */
const CORTEX_M = new Map([
  ...numbered(0, 'r', 13),
  ...run(13, 'sp lr pc xpsr msp psp'),
  ...run(0x21, 'fpscr'),
  ...numbered(0x40, 's', 32),
]);
const CORTEX_A_R = new Map([...numbered(0, 'r', 13), ...run(13, 'sp lr pc cpsr')]);
const AARCH64 = new Map([...numbered(0, 'x', 30), ...run(30, 'lr sp pc pstate')]);
/** The debug module's numbers. A halted core has its pc in the CSR dpc. */
const RISCV = new Map([
  ...run(0x7b1, 'pc'),
  ...run(0x1001, 'ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6'),
]);
const XTENSA = new Map([
  ...run(0xff00, 'pc ps'),
  ...numbered(0, 'a', 16),
  ...run(0x1e8, 'exccause'),
  ...run(0x1ee, 'excvaddr'),
]);

/** `coreType` is as in probe-rs's target descriptions, such as `armv7em`. */
export function coreOf(coreType: string, instructionSet: unknown): Core | undefined {
  if (/^armv\d+e?m$/.test(coreType)) return { arch: 'cortex-m', wordSize: 4, names: CORTEX_M };
  if (instructionSet === 'A64') return { arch: 'arm64', wordSize: 8, names: AARCH64 };
  if (/^armv\d+[ar]$/.test(coreType)) return { arch: 'arm', wordSize: 4, names: CORTEX_A_R };
  if (coreType.startsWith('riscv')) return { arch: 'riscv', wordSize: coreType === 'riscv64' ? 8 : 4, names: RISCV };
  return coreType === 'xtensa' ? { arch: 'xtensa', wordSize: 4, names: XTENSA } : undefined;
}
