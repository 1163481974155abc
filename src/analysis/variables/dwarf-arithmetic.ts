import type { Missing } from '../../model/variables.js';
import { Op } from '../../symbols/dwarf/operations.js';
import { floatFromBits, floatToBits } from './floats.js';

/** Ends an expression whose value cannot be known. It is no `Error`, which would cost a stack trace for each variable. */
export class Unknown {
  constructor(readonly why: Missing = 'optimized-out') {}
}

/** DWARF's `generic` type is as wide as an address, and signed or not as each operation has it. */
export interface OperandType {
  size: number;
  kind: 'generic' | 'signed' | 'unsigned' | 'float';
}

/** An entry of the stack of a DWARF expression. Its bits have no sign. */
export interface Operand extends OperandType {
  bits: bigint;
}

export function operand({ size, kind }: OperandType, value: bigint): Operand {
  return { size, kind, bits: BigInt.asUintN(size * 8, value) };
}

export function integerOf({ bits, size, kind }: Operand): bigint {
  return kind === 'unsigned' ? bits : BigInt.asIntN(size * 8, bits);
}

function floatOf(value: Operand): number {
  if (value.kind !== 'float') return Number(integerOf(value));
  if (value.size !== 4 && value.size !== 8) throw new Unknown();
  return floatFromBits(value.bits, value.size) as number;
}

function fromFloat(type: OperandType, value: number): Operand {
  if (type.kind === 'float' ? type.size !== 4 && type.size !== 8 : !Number.isFinite(value)) throw new Unknown();
  return operand(type, type.kind === 'float' ? floatToBits(value, type.size) : BigInt(Math.trunc(value)));
}

export function convert(value: Operand, to: OperandType): Operand {
  if (value.kind === 'float' || to.kind === 'float') return fromFloat(to, floatOf(value));
  return operand(to, value.kind === 'generic' ? value.bits : integerOf(value));
}

/** Undefined if the operation is not one of those with one operand. */
export function unary(op: number, pop: () => Operand): Operand | undefined {
  if (op !== Op.abs && op !== Op.neg && op !== Op.not) return undefined;
  const value = pop();
  if (op === Op.not) return operand(value, ~value.bits);
  if (value.kind === 'float') return fromFloat(value, op === Op.neg ? -floatOf(value) : Math.abs(floatOf(value)));
  return op === Op.neg || integerOf(value) < 0n ? operand(value, -value.bits) : value;
}

const COMPARISONS: Readonly<Record<number, (a: number | bigint, b: number | bigint) => boolean>> = {
  [Op.eq]: (a, b) => a === b,
  [Op.ne]: (a, b) => a !== b,
  [Op.ge]: (a, b) => a >= b,
  [Op.gt]: (a, b) => a > b,
  [Op.le]: (a, b) => a <= b,
  [Op.lt]: (a, b) => a < b,
};

const ON_FLOATS: Readonly<Record<number, (a: number, b: number) => number>> = {
  [Op.plus]: (a, b) => a + b,
  [Op.minus]: (a, b) => a - b,
  [Op.mul]: (a, b) => a * b,
  [Op.div]: (a, b) => a / b,
};

const shiftOf = (a: Operand, b: Operand): bigint => (b.bits > a.size * 8 ? BigInt(a.size * 8) : b.bits);

const ON_INTEGERS: Readonly<Record<number, (a: Operand, b: Operand) => bigint>> = {
  [Op.and]: (a, b) => a.bits & b.bits,
  [Op.or]: (a, b) => a.bits | b.bits,
  [Op.xor]: (a, b) => a.bits ^ b.bits,
  [Op.plus]: (a, b) => a.bits + b.bits,
  [Op.minus]: (a, b) => a.bits - b.bits,
  [Op.mul]: (a, b) => a.bits * b.bits,
  [Op.div]: (a, b) => integerOf(a) / integerOf(b),
  [Op.mod]: (a, b) => (a.kind === 'signed' ? integerOf(a) % integerOf(b) : a.bits % b.bits),
  [Op.shl]: (a, b) => a.bits << shiftOf(a, b),
  [Op.shr]: (a, b) => a.bits >> shiftOf(a, b),
  [Op.shra]: (a, b) => BigInt.asIntN(a.size * 8, a.bits) >> shiftOf(a, b),
};

/** Any operation that is not known ends here. */
export function binary(op: number, b: Operand, a: Operand, generic: OperandType): Operand {
  const compare = COMPARISONS[op];
  const number = a.kind === 'float' ? floatOf : integerOf;
  if (compare) return operand(generic, compare(number(a), number(b)) ? 1n : 0n);
  const onFloats = ON_FLOATS[op];
  if (a.kind === 'float' && onFloats) return fromFloat(a, onFloats(floatOf(a), floatOf(b)));
  const onIntegers = ON_INTEGERS[op];
  if (!onIntegers || a.kind === 'float' || ((op === Op.div || op === Op.mod) && b.bits === 0n)) throw new Unknown();
  return operand(a.kind === 'generic' && b.size > a.size ? b : a, onIntegers(a, b));
}
