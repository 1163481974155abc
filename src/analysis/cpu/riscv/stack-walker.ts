import type { Memory } from '../../../model/memory.js';
import type { FirmwareImage } from '../../../symbols/firmware-image.js';
import type { Backtrace } from '../../backtrace.js';
import { type LinkAbi, type LinkStart, LinkWalker } from '../link-walker.js';
import { riscvCallBefore } from './calls.js';

/** By DWARF register number. */
export const RISCV_REGISTER_NAMES =
  'zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6'.split(' ');

const ABI: LinkAbi = {
  ra: 1,
  sp: 2,
  callerSaved: new Set(RISCV_REGISTER_NAMES.flatMap((name, number) => (/^(?:ra|[ta]\d)$/.test(name) ? number : []))),
  // ESP-IDF's, which has moved to the interrupt stack.
  roots: /^_interrupt_handler$/,
  callBefore: riscvCallBefore,
};

export function walkRiscv(image: FirmwareImage, stack: Memory, start: LinkStart): Backtrace {
  return new LinkWalker(ABI, image, stack).walk(start);
}
