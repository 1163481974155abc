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
