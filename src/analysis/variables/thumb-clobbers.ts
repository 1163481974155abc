import { viewOf } from '../../model/bytes.js';

const MAX_SCANNED_BYTES = 0x10000;
const PC = 15;

/**
 * The registers that a Thumb function may write if it never returns, as a mask; 0 for one that does return.
 *
 * Compilers for Arm save no registers in such a function, though they use them, and its unwind table does not say so.
 * Most thread functions are of this kind, as are `abort` and assertion handlers.
 */
export function clobberedByEndless(code: Uint8Array, address: number): number {
  const view = viewOf(code);
  const end = Math.min(code.length, MAX_SCANNED_BYTES) - 1;
  const literals = new Set<number>();
  let written = 0;
  for (let at = 0; at < end; ) {
    const first = view.getUint16(at, true);
    const isWide = first >= 0xe800 && at + 2 < end && !literals.has(at);
    const second = isWide ? view.getUint16(at + 2, true) : 0;
    if (!literals.has(at)) {
      if (isReturn(first, second)) return 0;
      written |= isWide ? writtenByWide(first, second) : writtenByNarrow(first);
      const [distance, size] = literalOf(first, second);
      const start = at + 4 - ((address + at) & 2) + distance;
      for (let i = 0; i < size; i += 2) literals.add(start + i);
    }
    at += isWide ? 4 : 2;
  }
  return written;
}

/** `bx`, or a pop of pc or, before a tail call, of lr. */
function isReturn(first: number, second: number): boolean {
  if ((first & 0xff87) === 0x4700 || (first & 0xff00) === 0xbd00) return true;
  return (first === 0xe8bd && second >= 0x4000) || (first === 0xf85d && (second & 0xef00) === 0xeb00);
}

/** The distance and the size of the constant that an instruction loads from among the code. */
function literalOf(first: number, second: number): [distance: number, size: number] {
  if ((first & 0xf800) === 0x4800) return [(first & 0xff) * 4, 4];
  if (first === 0xf8df) return [second & 0xfff, 4];
  if ((first & 0xffbf) === 0xed9f) return [(second & 0xff) * 4, second & 0x100 ? 8 : 4];
  return first === 0xe9df ? [(second & 0xff) * 4, 8] : [0, 0];
}

/** Armv7-M A5.2. */
function writtenByNarrow(op: number): number {
  const low = 1 << (op & 7);
  const high = 1 << ((op >> 8) & 7);
  if (op < 0x2000) return low;
  if (op < 0x4000) return op >> 11 === 0b00101 ? 0 : high;
  // tst, cmp and cmn write only the flags.
  if (op < 0x4400) return [8, 10, 11].includes((op >> 6) & 15) ? 0 : low;
  if (op < 0x4800) return op & 0x100 ? 0 : 1 << ((op & 7) | ((op >> 4) & 8));
  if (op < 0x5000) return high;
  if (op < 0x6000) return op >= 0x5600 ? low : 0;
  if (op < 0x9000) return op & 0x800 ? low : 0;
  if (op < 0xb000) return op >= 0x9800 ? high : 0;
  if (op < 0xc000) return op >> 8 === 0xb2 || op >> 8 === 0xba ? low : op >> 9 === 0x5e ? op & 0xff : 0;
  return op < 0xd000 ? high | (op & 0x800 ? op & 0xff : 0) : 0;
}

/** Armv7-M A5.3. In doubt, a register counts as written. */
function writtenByWide(first: number, second: number): number {
  const base = 1 << (first & 15);
  const target = 1 << (second >> 12);
  const result = 1 << ((second >> 8) & 15);
  const isLoad = (first & 0x10) !== 0;
  const moved = first & 0x20 ? base : 0;
  if (first < 0xea00) {
    if (!(first & 0x40)) return moved | (isLoad ? second : 0);
    const isExclusiveStore = !isLoad && !(first & 0x120);
    return moved | (isLoad ? target | result : isExclusiveStore ? result | (1 << (second & 15)) : 0);
  }
  if (first < 0xec00) return result;
  if (first < 0xf000 || first >= 0xfc00) {
    if (first & 0x200) return isLoad && second & 0x10 ? target : 0;
    return (first & 0x1f0) === 0x50 ? target | base : moved;
  }
  if (first < 0xf800) return second & 0x8000 && ((first & 0xffe0) !== 0xf3e0 || second & 0x5000) ? 0 : result;
  if (first < 0xfa00) return (isLoad ? target : 0) | (!(first & 0x80) && (second & 0x900) === 0x900 ? base : 0);
  return result | (first >= 0xfb80 && second >> 12 !== PC ? target : 0);
}
