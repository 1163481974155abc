import { FieldtraceError } from '../../model/errors.js';
import type { Missing } from '../../model/variables.js';
import { pointerTo, type Type } from '../../symbols/dwarf/type.js';
import type { CTypes } from './c-types.js';
import type { CrashMemory } from './crash-memory.js';
import { floatFromBits, floatToBits } from './floats.js';
import { relativeOf } from './inheritance.js';
import { referent } from './members.js';
import { Value } from './value.js';

type Scalar = bigint | number;

const COMPARISONS: Readonly<Record<string, (a: Scalar, b: Scalar) => boolean>> = {
  '==': (a, b) => a === b,
  '!=': (a, b) => a !== b,
  '<': (a, b) => a < b,
  '>': (a, b) => a > b,
  '<=': (a, b) => a <= b,
  '>=': (a, b) => a >= b,
};

const ON_FLOATS: Readonly<Record<string, (a: number, b: number) => number>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / b,
};

const ON_INTEGERS: Readonly<Record<string, (a: bigint, b: bigint) => bigint>> = {
  '+': (a, b) => a + b,
  '-': (a, b) => a - b,
  '*': (a, b) => a * b,
  '/': (a, b) => a / (b || refuse('The expression divides by zero.')),
  '%': (a, b) => a % (b || refuse('The expression divides by zero.')),
  '&': (a, b) => a & b,
  '|': (a, b) => a | b,
  '^': (a, b) => a ^ b,
  '<<': (a, b) => a << shift(b),
  '>>': (a, b) => a >> shift(b),
};

export function refuse(message: string): never {
  throw new FieldtraceError('bad-input', message);
}

function shift(count: bigint): bigint {
  return count >= 0n && count <= 128n ? count : refuse(`A number cannot be shifted by ${count} bits.`);
}

/** C's arithmetic and conversions. A result is missing if an operand is. */
export class COperators {
  constructor(
    private readonly memory: CrashMemory,
    private readonly types: CTypes,
  ) {}

  make(type: Type, scalar: Scalar | Missing, isTyped = false): Value {
    if (typeof scalar === 'string') return new Value(this.memory, type, { kind: 'missing', why: scalar });
    const size = type.size ?? 0;
    if (type.kind === 'float' && size !== 4 && size !== 8)
      refuse(`Numbers of the type ${type.name} cannot be computed with.`);
    if (type.kind !== 'float' && !Number.isFinite(Number(scalar))) refuse(`${scalar} is not an integer.`);
    const whole = (): bigint => (typeof scalar === 'bigint' ? scalar : BigInt(Math.trunc(scalar)));
    const bits =
      type.kind === 'float'
        ? floatToBits(Number(scalar), size)
        : type.kind === 'bool'
          ? BigInt(Number(scalar) !== 0)
          : whole();
    return new Value(this.memory, type, { kind: 'computed', bits, isTyped });
  }

  /** The number in a value. An array or a function stands for its address. */
  scalarOf(operand: Value): Scalar | Missing {
    const value = this.decayed(operand);
    const { kind, name, size = 0 } = value.type;
    if (!['integer', 'bool', 'enum', 'pointer', 'float'].includes(kind))
      refuse(`A value of the type ${name} is not a number.`);
    const bits = value.read();
    if (kind !== 'float' || typeof bits === 'string') return bits;
    return floatFromBits(bits, size) ?? refuse(`This ${name} is too precise to compute with.`);
  }

  decayed(operand: Value): Value {
    const value = referent(operand);
    const { kind } = value.type;
    return kind === 'array' ? this.addressOf(value.element(0)) : kind === 'function' ? this.addressOf(value) : value;
  }

  addressOf(value: Value): Value {
    const type = pointerTo(value.type, this.types.wordSize);
    const { place } = value.piece;
    if (place.kind === 'missing') return this.make(type, place.why);
    const { address } = value;
    if (address !== undefined) return this.make(type, BigInt(address), place.kind === 'memory' && !place.isNull);
    if (value.width !== undefined) refuse('A bit field has no address.');
    refuse(`This value has no address: it is ${place.kind === 'register' ? 'in a register' : 'not in memory'}.`);
  }

  cast(value: Value, type: Type): Value {
    const isAggregate = ['struct', 'union', 'array'].includes(type.kind);
    const { place } = value;
    const related = relativeOf(value, type);
    if (related) return isAggregate ? related : this.addressOf(related);
    if (!isAggregate) return this.make(type, this.scalarOf(value), place.kind === 'computed' && place.isTyped);
    if (value.type.kind === 'pointer' || value.address === undefined) {
      if (value.type.size !== type.size)
        refuse(`${value.type.name} cannot be cast to ${type.name}. Cast a pointer to it instead.`);
    }
    return value.as(type);
  }

  unary(operator: string, value: Value): Value {
    const scalar = this.scalarOf(value);
    const isMissing = typeof scalar === 'string';
    if (operator === '!') return this.make(this.types.int, isMissing ? scalar : BigInt(Number(scalar) === 0));
    const type = this.promoted(value);
    if (operator === '~' && type.kind === 'float') refuse('The operator ~ needs an integer.');
    return this.make(type, isMissing || operator === '+' ? scalar : operator === '-' ? -scalar : ~scalar);
  }

  binary(operator: string, leftOperand: Value, rightOperand: Value): Value {
    const [left, right] = [this.decayed(leftOperand), this.decayed(rightOperand)];
    const isSum = operator === '+' || operator === '-';
    if (isSum && left.type.kind === 'pointer') return this.movePointer(operator, left, right);
    if (operator === '+' && right.type.kind === 'pointer') return this.movePointer(operator, right, left);
    const isShift = operator === '<<' || operator === '>>';
    const type = isShift ? this.promoted(left) : this.common(this.promoted(left), this.promoted(right));
    const a = this.scalarOf(this.cast(left, type));
    const b = this.scalarOf(isShift ? right : this.cast(right, type));
    const compare = COMPARISONS[operator];
    const result = compare ? this.types.int : type;
    if (typeof a === 'string' || typeof b === 'string') return this.make(result, typeof a === 'string' ? a : b);
    if (compare) return this.make(result, BigInt(compare(a, b)));
    const computed =
      typeof a === 'bigint' && typeof b === 'bigint'
        ? ON_INTEGERS[operator]?.(a, b)
        : ON_FLOATS[operator]?.(Number(a), Number(b));
    return this.make(result, computed ?? refuse(`The operator ${operator} needs integers.`));
  }

  private movePointer(operator: string, pointer: Value, other: Value): Value {
    const step = BigInt(pointer.type.target.size || 1);
    const [a, b] = [this.scalarOf(pointer), this.scalarOf(other)];
    const isDistance = other.type.kind === 'pointer';
    if (typeof a === 'number' || typeof b === 'number' || (isDistance && operator === '+'))
      refuse('Only an integer can be added to a pointer.');
    const type = isDistance ? this.types.integer(this.types.wordSize, true) : pointer.type;
    if (typeof a === 'string' || typeof b === 'string') return this.make(type, typeof a === 'string' ? a : b);
    return this.make(type, isDistance ? (a - b) / step : operator === '+' ? a + b * step : a - b * step);
  }

  private promoted({ type, width }: Value): Type {
    if (type.kind === 'float') return type.size === 4 ? this.types.float : this.types.double;
    const size = type.size ?? 0;
    return (width ?? size * 8) < 32
      ? this.types.int
      : this.types.integer(size <= 4 ? 4 : size <= 8 ? 8 : 16, type.shape.isSigned === true);
  }

  private common(a: Type, b: Type): Type {
    const rank = ({ kind, size = 0, shape }: Type): number =>
      (kind === 'float' ? 100 : 0) + size * 2 + (shape.isSigned ? 0 : 1);
    return rank(a) >= rank(b) ? a : b;
  }
}
