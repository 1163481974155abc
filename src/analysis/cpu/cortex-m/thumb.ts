import type { Memory } from '../../../model/memory.js';
import { LR, SP } from '../../../symbols/unwind/arm-registers.js';
import type { RegisterRule, UnwindRules } from '../../../symbols/unwind/rules.js';

/** The few Thumb instructions that unwinding and diagnosis need (Armv7-M A5.2 and A5.3). */
interface Instruction {
  first: number;
  /** Zero for a 16-bit instruction. */
  second: number;
  size: 2 | 4;
}

export type Operation = 'read' | 'write' | 'divide' | 'undefined' | 'breakpoint' | 'supervisor-call' | 'other';

const MAX_PROLOGUE_BYTES = 64;

function fetch(code: Memory, address: number): Instruction | undefined {
  const first = code.read(address, 2);
  if (first === undefined) return undefined;
  if (first < 0xe800) return { first, second: 0, size: 2 };
  const second = code.read(address + 2, 2);
  return second === undefined ? undefined : { first, second, size: 4 };
}

/** The call that returns to an address, if there is one. A call through a register has no known target. */
export function callBefore(code: Memory, returnAddress: number): { target?: number } | undefined {
  const long = fetch(code, returnAddress - 4);
  if (long && (long.first & 0xf800) === 0xf000 && (long.second & 0xd000) === 0xd000) {
    const sign = (long.first >> 10) & 1;
    const i1 = 1 ^ ((long.second >> 13) & 1) ^ sign;
    const i2 = 1 ^ ((long.second >> 11) & 1) ^ sign;
    const bits = (sign << 24) | (i1 << 23) | (i2 << 22) | ((long.first & 0x3ff) << 12) | ((long.second & 0x7ff) << 1);
    return { target: (returnAddress + ((bits << 7) >> 7)) >>> 0 };
  }
  return ((code.read(returnAddress - 2, 2) ?? 0) & 0xff83) === 0x4780 ? {} : undefined;
}

export function operationAt(code: Memory, address: number): Operation | undefined {
  const instruction = fetch(code, address);
  if (!instruction) return undefined;
  return instruction.size === 2 ? shortOperation(instruction.first) : longOperation(instruction);
}

function shortOperation(op: number): Operation {
  if (op >> 8 === 0xdf) return 'supervisor-call';
  if (op >> 8 === 0xde) return 'undefined';
  if (op >> 8 === 0xbe) return 'breakpoint';
  if ((op & 0xf800) === 0x4800) return 'read';
  if (op >> 12 === 0x5) return ((op >> 9) & 7) >= 3 ? 'read' : 'write';
  const isTransfer = (op >= 0x6000 && op < 0xa000) || op >> 12 === 0xc || (op & 0xf600) === 0xb400;
  return isTransfer ? (op & 0x0800 ? 'read' : 'write') : 'other';
}

function longOperation({ first, second }: Instruction): Operation {
  if ((first & 0xffd0) === 0xfb90 && (second & 0xf0) === 0xf0) return 'divide';
  if ((first & 0xfff0) === 0xf7f0 && second >> 12 === 0xa) return 'undefined';
  const group = first & 0xfe00;
  const isTransfer = group === 0xf800 || group === 0xe800 || (group === 0xec00 && (first & 0x01a0) !== 0);
  return isTransfer ? (first & 0x10 ? 'read' : 'write') : 'other';
}

/**
 * Rules for code that has no unwind table, from the pushes and stack adjustments between its start and an address.
 * They are a guess: branches are not followed.
 */
export function rulesFromPrologue(code: Memory, start: number, address: number): UnwindRules {
  const registers = new Map<number, RegisterRule>();
  let size = 0;
  const end = Math.min(address, start + MAX_PROLOGUE_BYTES);
  for (let at = start; at < end; ) {
    const instruction = fetch(code, at);
    if (!instruction) break;
    const pushed = pushedBy(instruction);
    for (let register = LR; register >= 0; register--) {
      if (!(pushed & (1 << register))) continue;
      size += 4;
      if (!registers.has(register)) registers.set(register, { kind: 'saved', offset: -size });
    }
    size += reservedBy(instruction);
    at += instruction.size;
  }
  return { cfaRegister: SP, cfaOffset: size, leastFrameSize: size, registers, returnRegister: LR };
}

/** As a mask of registers: `push` in both sizes, and `strd` or `str` that first lowers sp. */
function pushedBy({ first, second }: Instruction): number {
  if ((first & 0xfe00) === 0xb400) return (first & 0xff) | (first & 0x100 ? 1 << LR : 0);
  if (first === 0xe92d) return second;
  if (first === 0xe96d && (second & 0xff) === 2) return (1 << (second >> 12)) | (1 << ((second >> 8) & 0xf));
  return first === 0xf84d && (second & 0x0fff) === 0x0d04 ? 1 << (second >> 12) : 0;
}

/** `sub sp` in its three encodings, and `vpush`. */
function reservedBy({ first, second }: Instruction): number {
  if ((first & 0xff80) === 0xb080) return (first & 0x7f) * 4;
  if ((first & 0xffbf) === 0xed2d) return (second & 0xff) * 4;
  if ((second & 0x8f00) !== 0x0d00) return 0;
  const immediate = ((first & 0x400) << 1) | ((second & 0x7000) >> 4) | (second & 0xff);
  if ((first & 0xfbff) === 0xf2ad) return immediate;
  if ((first & 0xfbef) !== 0xf1ad) return 0;
  return immediate < 0x400 ? immediate & 0xff : ((0x80 | (immediate & 0x7f)) << (32 - (immediate >> 7))) >>> 0;
}
