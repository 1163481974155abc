import type { Cause } from '../../model/faults.js';

/** Exception codes of `mcause` (RISC-V privileged architecture, "Machine Cause Register"). */
export const RISCV_CAUSES: Readonly<Record<number, Cause>> = {
  0: 'misaligned',
  1: 'fetch-fault',
  2: 'illegal-instruction',
  3: 'breakpoint',
  4: 'misaligned',
  5: 'load-fault',
  6: 'misaligned',
  7: 'store-fault',
  12: 'fetch-fault',
  13: 'load-fault',
  15: 'store-fault',
};

/** The order in which core files and ESP-IDF's frames keep them: x1 to x31, with pc in the place of x0. */
export const RISCV_SAVED_REGISTERS =
  'pc ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6'.split(' ');
