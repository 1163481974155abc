import { viewOf } from '../../../model/bytes.js';
import type { Architecture } from '../../../model/crash.js';

/** `A`rchitecture registers, `T`hreads, `M`emory, a `F`urther CPU, `C`hecksum. */
export interface BlockHeader {
  letter: 'A' | 'T' | 'M' | 'F' | 'C';
  version: number;
  /** Of the contents. */
  length: number;
  address: number;
}

/** A stretch of a dump. Bytes that were garbled on the way keep their place and are marked as unknown. */
export interface Span {
  bytes: Uint8Array;
  /** One entry per byte; absent when all are good. */
  unknown?: Uint8Array;
}

const CORTEX_M = 'r0 r1 r2 r3 r12 lr pc xpsr sp r4 r5 r6 r7 r8 r9 r10 r11'.split(' ');
const CORTEX_M_CALLEE_SAVED = CORTEX_M.slice(9);
/** Later revisions append sp without a new version, so the length decides. */
const RISCV = 'ra tp t0 t1 t2 a0 a1 a2 a3 a4 a5 a6 a7 t3 t4 t5 t6 pc sp'.split(' ');
const RISCV_EMBEDDED = 'ra tp t0 t1 t2 a0 a1 a2 a3 a4 a5 pc sp'.split(' ');
const RISCV_ALL =
  'zero ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6 pc'.split(' ');
/** The first word names the SoC and the toolchain. */
const XTENSA = 'soc pc exccause excvaddr sar ps scompare1 a0 sp a2 a3 a4 a5 a6 a7 a8 a9 a10 a11 a12 a13 a14 a15'.split(
  ' ',
);
/** With the loop registers and without; a core without S32C1I is one word shorter. */
const XTENSA_LENGTHS_WITH_SCOMPARE = [104, 92];
/** The firmware writes zero for these when it does not know them. */
const ZERO_IS_UNKNOWN = ['sp', 'tp', 'gp', 'zero'];

/** The registers of an `A` block that arrived whole and that the firmware filled in. */
export function readRegisterBlock(
  arch: Architecture | undefined,
  block: BlockHeader,
  { bytes, unknown }: Span,
): Map<string, bigint> {
  const size = arch === 'riscv' && block.version % 2 === 0 ? 8 : 4;
  const view = viewOf(bytes);
  const registers = new Map<string, bigint>();
  for (const [index, name] of layoutOf(arch, block, size).entries()) {
    const at = index * size;
    if (at + size > bytes.length || unknown?.subarray(at, at + size).includes(1)) continue;
    const value = size === 8 ? view.getBigUint64(at, true) : BigInt(view.getUint32(at, true));
    if (value !== 0n || !ZERO_IS_UNKNOWN.includes(name)) registers.set(name, value);
  }
  registers.delete('soc');
  // Without CONFIG_EXTRA_EXCEPTION_INFO these are never collected.
  if (CORTEX_M_CALLEE_SAVED.every((name) => !registers.get(name))) {
    for (const name of CORTEX_M_CALLEE_SAVED) registers.delete(name);
  }
  return registers;
}

function layoutOf(arch: Architecture | undefined, { version, length }: BlockHeader, size: number): string[] {
  if (arch === 'cortex-m') return CORTEX_M;
  if (arch === 'xtensa')
    return XTENSA.filter((name) => name !== 'scompare1' || XTENSA_LENGTHS_WITH_SCOMPARE.includes(length));
  if (arch !== 'riscv') return [];
  if (version >= 3) return RISCV_ALL;
  return length / size <= RISCV_EMBEDDED.length ? RISCV_EMBEDDED : RISCV;
}
