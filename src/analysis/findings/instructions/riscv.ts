import type { Memory } from '../../../model/memory.js';
import { assignment, bits, type Instruction, range, signed, transfer } from './instruction.js';

const [RA, SP] = [1, 2];
const CALL_CLOBBERS = [RA, 5, 6, 7, ...range(10, 17), ...range(28, 31)];
const Opcode = { load: 0x03, floatLoad: 0x07, immediate: 0x13, auipc: 0x17, store: 0x23, floatStore: 0x27 };
const [ATOMIC, LUI, BRANCH, JALR, JAL] = [0x2f, 0x37, 0x63, 0x67, 0x6f];

/** The base instructions and the compressed ones, a few of which mean something else on RV64. */
export function decodeRiscv(code: Memory, address: number, is64: boolean): Instruction | undefined {
  const low = code.read(address, 2);
  if (low === undefined) return undefined;
  if ((low & 3) !== 3) return compressed(low, address, is64);
  const op = code.u32(address);
  return op === undefined ? undefined : full(op, address, is64);
}

/** Puts together an immediate that is strewn over an instruction: its lowest bit there, its width, and where it belongs. */
function gather(op: number, ...parts: [low: number, count: number, to: number][]): number {
  return parts.reduce((value, [low, count, to]) => value | (bits(op, low, count) << to), 0);
}

function full(op: number, address: number, is64: boolean): Instruction {
  const [opcode, to, kind, base] = [op & 0x7f, bits(op, 7, 5), bits(op, 12, 3), bits(op, 15, 5)];
  const width = 1 << (kind & 3);
  const upper = is64 ? op & ~0xfff : (op & ~0xfff) >>> 0;
  const call = (rest: Partial<Instruction>): Instruction => ({
    size: 4,
    writes: to === 0 ? [] : CALL_CLOBBERS,
    leaves: to === 0,
    ...rest,
  });
  switch (opcode) {
    case Opcode.load:
      return transfer(4, to, { base, offset: op >> 20, width, isWrite: false });
    case Opcode.floatLoad:
      return { size: 4, writes: [], access: { base, offset: op >> 20, width, isWrite: false } };
    case Opcode.store:
    case Opcode.floatStore:
      return transfer(4, 0, { base, offset: ((op >> 25) << 5) | to, width, isWrite: true });
    case ATOMIC:
      return { size: 4, writes: [to], access: { base, offset: 0, width, isWrite: true } };
    case Opcode.immediate:
      return assignment(4, to, base || undefined, kind === 0 ? op >> 20 : undefined);
    case LUI:
      return assignment(4, to, undefined, upper);
    case Opcode.auipc:
      return assignment(4, to, undefined, address + (op & ~0xfff));
    case BRANCH:
      return {
        size: 4,
        writes: [],
        jumpsTo: address + signed(gather(op, [8, 4, 1], [25, 6, 5], [7, 1, 11], [31, 1, 12]), 13),
      };
    case JAL:
      return call(
        to ? {} : { jumpsTo: address + signed(gather(op, [21, 10, 1], [20, 1, 11], [12, 8, 12], [31, 1, 20]), 21) },
      );
    case JALR:
      return call({ callsThrough: base });
    default:
      return { size: 4, writes: [to] };
  }
}

function compressed(op: number, address: number, is64: boolean): Instruction {
  const [quadrant, kind] = [op & 3, op >> 13];
  const [wide, wideSource, low, base] = [bits(op, 7, 5), bits(op, 2, 5), 8 + bits(op, 2, 3), 8 + bits(op, 7, 3)];
  const isTransfer = quadrant !== 1 && (kind & 3) !== 0;
  if (isTransfer) {
    const isWrite = kind > 4;
    const isInteger = (kind & 3) === 2 || ((kind & 3) === 3 && is64);
    const width = (kind & 3) === 2 || ((kind & 3) === 3 && !is64) ? 4 : 8;
    const access = { base: quadrant === 0 ? base : SP, offset: offsetOf(op, width, isWrite), width, isWrite };
    return isInteger ? transfer(2, quadrant === 0 ? low : wide, access) : { size: 2, writes: [], access };
  }
  const small = signed(gather(op, [2, 5, 0], [12, 1, 5]), 6);
  if (quadrant === 0)
    return assignment(2, low, SP, kind === 0 ? gather(op, [6, 1, 2], [5, 1, 3], [11, 2, 4], [7, 4, 6]) : undefined);
  if (quadrant === 2) {
    if (kind === 0 || wideSource !== 0)
      return assignment(2, wide, wideSource, kind === 4 && !(op & 0x1000) ? 0 : undefined);
    return { size: 2, writes: op & 0x1000 ? CALL_CLOBBERS : [], callsThrough: wide, leaves: !(op & 0x1000) };
  }
  if (kind === 0) return assignment(2, wide, wide, small);
  if (kind === 1) return { size: 2, writes: is64 ? [wide] : CALL_CLOBBERS };
  if (kind === 2) return assignment(2, wide, undefined, small);
  if (kind === 3) return assignment(2, wide, undefined, wide === SP ? undefined : small * 0x1000);
  if (kind === 4) return { size: 2, writes: [base] };
  const offset =
    kind === 5
      ? signed(
          gather(op, [3, 3, 1], [11, 1, 4], [2, 1, 5], [7, 1, 6], [6, 1, 7], [9, 2, 8], [8, 1, 10], [12, 1, 11]),
          12,
        )
      : signed(gather(op, [3, 2, 1], [10, 2, 3], [2, 1, 5], [5, 2, 6], [12, 1, 8]), 9);
  return { size: 2, writes: [], jumpsTo: address + offset, leaves: kind === 5 };
}

function offsetOf(op: number, width: number, isWrite: boolean): number {
  const isWord = width === 4;
  if ((op & 3) === 0) return isWord ? gather(op, [6, 1, 2], [10, 3, 3], [5, 1, 6]) : gather(op, [10, 3, 3], [5, 2, 6]);
  if (isWrite) return isWord ? gather(op, [9, 4, 2], [7, 2, 6]) : gather(op, [10, 3, 3], [7, 3, 6]);
  return isWord ? gather(op, [4, 3, 2], [12, 1, 5], [2, 2, 6]) : gather(op, [5, 2, 3], [12, 1, 5], [2, 3, 6]);
}
