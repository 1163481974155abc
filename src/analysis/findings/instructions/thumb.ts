import type { Memory } from '../../../model/memory.js';
import { LR, PC, SP } from '../../../symbols/unwind/arm-registers.js';
import { assignment, bits, type Instruction, range, signed, transfer } from './instruction.js';

const CALL_CLOBBERS = [0, 1, 2, 3, 12, LR];
/** Of the forms with a register offset, by their opcode: str, strh, strb, ldrsb, ldr, ldrh, ldrb, ldrsh. */
const WIDTHS = [4, 2, 1, 1, 4, 2, 1, 2];

/** Armv7-M A5.2 and A5.3. */
export function decodeThumb(code: Memory, address: number): Instruction | undefined {
  const first = code.read(address, 2);
  if (first === undefined) return undefined;
  const literal = (offset: number): number | undefined => code.u32(address + 4 - (address % 4) + offset);
  if (first < 0xe800) return first >= 0x4800 && first < 0xa000 ? shortTransfer(first, literal) : short(first, address);
  const second = code.read(address + 2, 2);
  if (second === undefined) return undefined;
  return longTransfer(first, second, literal) ?? long(first, second, address);
}

type Literal = (offset: number) => number | undefined;

function shortTransfer(op: number, literal: Literal): Instruction {
  const [low, base, high] = [op & 7, bits(op, 3, 3), bits(op, 8, 3)];
  const isWrite = (op & 0x800) === 0;
  if (op < 0x5000) return assignment(2, high, undefined, literal((op & 0xff) * 4));
  if (op < 0x6000) return transfer(2, low, { base, width: WIDTHS[bits(op, 9, 3)] ?? 4, isWrite: bits(op, 9, 3) < 3 });
  if (op >= 0x9000) return transfer(2, high, { base: SP, offset: (op & 0xff) * 4, width: 4, isWrite });
  const width = op < 0x7000 ? 4 : op < 0x8000 ? 1 : 2;
  return transfer(2, low, { base, offset: bits(op, 6, 5) * width, width, isWrite });
}

function short(op: number, address: number): Instruction {
  const [low, middle, high] = [op & 7, bits(op, 3, 3), bits(op, 8, 3)];
  const writing = (...writes: number[]): Instruction => ({ size: 2, writes });
  const jump = (offset: number): Instruction => ({ ...writing(), jumpsTo: address + 4 + offset * 2 });
  if (op < 0x40) return assignment(2, low, middle, 0);
  if (op >> 9 === 0x0e) return assignment(2, low, middle, bits(op, 6, 3));
  if (op < 0x2000) return writing(low);
  if (op < 0x2800) return assignment(2, high, undefined, op & 0xff);
  if (op < 0x3000) return writing();
  if (op < 0x3800) return assignment(2, high, high, op & 0xff);
  if (op < 0x4000) return writing(high);
  if (op < 0x4400) return [8, 10, 11].includes(bits(op, 6, 4)) ? writing() : writing(low);
  const [wideTo, wideFrom] = [low | (bits(op, 7, 1) << 3), bits(op, 3, 4)];
  if (op < 0x4600) return op < 0x4500 ? writing(wideTo) : writing();
  if (op < 0x4700) return assignment(2, wideTo, wideFrom, 0);
  if (op < 0x4800)
    return op & 0x80 ? { ...writing(...CALL_CLOBBERS), callsThrough: wideFrom } : { ...writing(), leaves: true };
  if (op < 0xb000) return op & 0x800 ? assignment(2, high, SP, (op & 0xff) * 4) : writing(high);
  if ((op & 0xf500) === 0xb100) return jump(bits(op, 3, 5) | (bits(op, 9, 1) << 5));
  if (op >> 8 === 0xbf) return { ...writing(), conditions: op & 15 ? 4 - Math.log2(op & -op) : undefined };
  if (op < 0xc000)
    return op >> 9 === 0x5e
      ? { ...writing(SP, ...listed(op & 0xff)), leaves: op >= 0xbd00 }
      : op & 0x200
        ? writing(low)
        : writing(SP);
  if (op < 0xd000) {
    const isWrite = (op & 0x800) === 0;
    return {
      ...writing(high, ...(isWrite ? [] : listed(op & 0xff))),
      access: { base: high, offset: 0, width: 4, isWrite },
      loads: isWrite ? undefined : listed(op & 0xff),
    };
  }
  if (op < 0xde00) return jump(signed(op & 0xff, 8));
  return op < 0xe000 ? writing(...CALL_CLOBBERS) : { ...jump(signed(op & 0x7ff, 11)), leaves: true };
}

function longTransfer(first: number, second: number, literal: Literal): Instruction | undefined {
  const [base, register] = [first & 15, second >> 12];
  const isWrite = (first & 0x10) === 0;
  const group = first & 0xfe00;
  if (group === 0xf800) {
    const width = 1 << bits(first, 5, 2);
    const up = first & 0x80 ? 1 : -1;
    if (base === PC)
      return assignment(4, register, undefined, width === 4 ? literal(up * (second & 0xfff)) : undefined);
    if (first & 0x80) return transfer(4, register, { base, offset: second & 0xfff, width, isWrite });
    if (!(second & 0x800)) return transfer(4, register, { base, width, isWrite });
    const offset = second & 0x400 ? (second & 0x200 ? 1 : -1) * (second & 0xff) : 0;
    const plain = transfer(4, register, { base, offset, width, isWrite });
    return second & 0x100 ? { ...plain, writes: [...plain.writes, base] } : plain;
  }
  const isFloat = group === 0xec00 && (first & 0x1a0) !== 0;
  if (group !== 0xe800 && !isFloat) return undefined;
  // A table branch, whose targets are not followed.
  if ((first & 0xfff0) === 0xe8d0 && (second & 0xffe0) === 0xf000) return { size: 4, writes: [], leaves: true };
  const isMultiple = !isFloat && (first & 0x40) === 0;
  const hasOffset = !isMultiple && (first & 0x100) !== 0;
  const offset = hasOffset
    ? (first & 0x80 ? 4 : -4) * (second & 0xff)
    : (isMultiple && first & 0x80) || (!isMultiple && first & 0x20)
      ? 0
      : undefined;
  const isPair = !isMultiple && !isFloat && (first & 0x120) !== 0;
  // An exclusive store also writes a register: its outcome.
  const others = isMultiple ? listed(second) : [register, bits(second, 8, 4), ...(isPair ? [] : [second & 15])];
  const loaded = isFloat || (isWrite && (isMultiple || isPair)) ? [] : others;
  const loads = isMultiple || isPair ? loaded : undefined;
  return {
    size: 4,
    writes: first & 0x20 ? [...loaded, base] : loaded,
    access: { base, offset, width: 4, isWrite },
    loads,
  };
}

function long(first: number, second: number, address: number): Instruction {
  const [from, to] = [first & 15, bits(second, 8, 4)];
  if ((first & 0xffd0) === 0xfb90 && (second & 0xf0) === 0xf0) return { size: 4, writes: [to], divisor: second & 15 };
  if (first >> 11 === 0x1e && second & 0x8000) return branch(first, second, address);
  const immediate = (bits(first, 10, 1) << 11) | (bits(second, 12, 3) << 8) | (second & 0xff);
  if ((first & 0xfbf0) === 0xf240) return assignment(4, to, undefined, (from << 12) | immediate);
  // movt adds a high half to the low one that movw has just set.
  if ((first & 0xfbf0) === 0xf2c0) return assignment(4, to, to, ((from << 12) | immediate) * 0x10000);
  const isAdd = (first & 0xfbf0) === 0xf200 || ((first & 0xfbe0) === 0xf100 && immediate < 0x100);
  if (isAdd && from !== PC) return assignment(4, to, from, immediate);
  if ((first & 0xffef) === 0xea4f && (second & 0x70f0) === 0) return assignment(4, to, second & 15, 0);
  // Long multiplies and moves from the FPU have a destination in the top bits.
  const hasSecond = first >= 0xfb80 || (first & 0xec00) === 0xec00;
  return { size: 4, writes: hasSecond ? [to, second >> 12, ...((first & 0xfff0) === 0xec50 ? [from] : [])] : [to] };
}

function branch(first: number, second: number, address: number): Instruction {
  if (second & 0x4000) return { size: 4, writes: CALL_CLOBBERS };
  const [sign, j1, j2] = [bits(first, 10, 1), bits(second, 13, 1), bits(second, 11, 1)];
  const isConditional = (second & 0x1000) === 0;
  if (isConditional && bits(first, 7, 3) === 7) return { size: 4, writes: [bits(second, 8, 4)] };
  const high = isConditional
    ? signed((sign << 8) | (j2 << 7) | (j1 << 6) | (first & 0x3f), 9)
    : signed((sign << 12) | ((1 ^ j1 ^ sign) << 11) | ((1 ^ j2 ^ sign) << 10) | (first & 0x3ff), 13);
  return { size: 4, writes: [], jumpsTo: address + 4 + high * 0x1000 + (second & 0x7ff) * 2, leaves: !isConditional };
}

function listed(mask: number): number[] {
  return range(0, PC).filter((register) => mask & (1 << register));
}
