import type { Memory } from '../../../model/memory.js';
import { assignment, bits, type Instruction, range, signed, transfer } from './instruction.js';

/** The loads and stores with an 8-bit offset, by their `r` field: the width, and whether it is a store. */
const TRANSFERS: Readonly<Record<number, [width: number, isWrite: boolean]>> = {
  0: [1, false],
  1: [2, false],
  2: [4, false],
  4: [1, true],
  5: [2, true],
  6: [4, true],
  9: [2, false],
  11: [4, false],
  15: [4, true],
};

/** The core instructions and the narrow ones, in little-endian order. The fields have their names from the ISA. */
export function decodeXtensa(code: Memory, address: number): Instruction | undefined {
  const low = code.read(address, 2);
  if (low === undefined) return undefined;
  const [op0, t, s, r] = [low & 15, bits(low, 4, 4), bits(low, 8, 4), low >> 12];
  if (op0 >= 8) return narrow(op0, { t, s, r }, address);
  const top = code.read(address + 2, 1);
  if (top === undefined) return undefined;
  const writing = (...writes: number[]): Instruction => ({ size: 3, writes });
  const jump = (offset: number): Instruction => ({ ...writing(), jumpsTo: address + 4 + offset });
  // A call hands the callee the registers from a4, a8 or a12 up.
  const call = (): Instruction => writing(...range((t & 3) * 4, 15));
  const op = low | (top << 16);
  switch (op0) {
    case 0:
      if (top === 0 && r === 0) return t >= 12 ? { ...call(), callsThrough: s } : { ...writing(), leaves: true };
      if ((top & 15) === 2 && top >> 4 >= 12) return { ...writing(r), divisor: t };
      if (top === 0x20 && s === t) return assignment(3, r, s, 0);
      // memw and the other barriers write nothing. Among the special instructions, some write t in place of r.
      if (top === 0 && r === 2) return writing();
      return [0x00, 0x40, 0x50].includes(top) || (top & 13) === 1 ? writing(r, t) : writing(r);
    case 1:
      return assignment(3, t, undefined, code.u32(Math.ceil(address / 4) * 4 + ((op >> 8) - 0x10000) * 4));
    case 2: {
      const [width, isWrite] = TRANSFERS[r] ?? [];
      if (width) return transfer(3, t, { base: s, offset: top * width, width, isWrite: isWrite === true });
      if (r === 10) return assignment(3, t, undefined, signed((s << 8) | top, 12));
      return assignment(3, t, s, r === 12 ? signed(top, 8) : r === 13 ? signed(top, 8) * 256 : undefined);
    }
    case 3:
      return {
        ...writing(...(r & 8 ? [s] : [])),
        access: { base: s, offset: top * 4, width: 4, isWrite: (r & 4) !== 0 },
      };
    case 5:
      return call();
    case 6:
      if (t === 3) return writing(1);
      if ((t & 3) === 0) return { ...jump(signed(op >> 6, 18)), leaves: true };
      return jump((t & 3) === 1 ? signed(op >> 12, 12) : signed(top, 8));
    case 7:
      return jump(signed(top, 8));
    default:
      return writing(...range(0, 15));
  }
}

function narrow(op0: number, { t, s, r }: Record<'t' | 's' | 'r', number>, address: number): Instruction {
  if (op0 <= 9) return transfer(2, t, { base: s, offset: r * 4, width: 4, isWrite: op0 === 9 });
  if (op0 === 11) return assignment(2, r, s, t || -1);
  if (op0 === 12) {
    const immediate = ((t & 7) << 4) | r;
    if (t & 8) return { size: 2, writes: [], jumpsTo: address + 4 + (immediate & 0x3f) };
    return assignment(2, s, undefined, immediate >= 96 ? immediate - 128 : immediate);
  }
  if (op0 === 13) return r === 0 ? assignment(2, t, s, 0) : { size: 2, writes: [], leaves: t <= 1 };
  return { size: 2, writes: op0 === 10 ? [r] : range(0, 15) };
}
