import { FieldtraceError } from '../../model/errors.js';
import type { Missing } from '../../model/variables.js';
import { arrayOf, pointerTo, Type, VOID } from '../../symbols/dwarf/type.js';
import { COperators, refuse } from './c-operators.js';
import { CTypes } from './c-types.js';
import type { CrashMemory } from './crash-memory.js';
import type { FrameScope } from './frame-scope.js';
import { isVariant, membersOf, referent, sliceOf, variantOf } from './members.js';
import { Names } from './names.js';
import { type Expression, type Name, parseExpression } from './syntax.js';
import { Value } from './value.js';

const MEMBERS_NAMED = 12;

/** What an expression is evaluated in. */
export interface Context {
  memory: CrashMemory;
  scope: FrameScope | undefined;
  /** Undefined if the processor has no register of that name. */
  register(name: string): bigint | Missing | undefined;
  /** A sentence that says where else a name is known. */
  hint(name: string): string | undefined;
}

/** Evaluates a C expression. One that is wrong throws; one whose value is not known gives a missing value. */
export function evaluate(text: string, context: Context): Value {
  return new Evaluator(context).run(text);
}

class Evaluator {
  private readonly types: CTypes;
  private readonly names: Names;
  private readonly operators: COperators;

  constructor(private readonly context: Context) {
    const { memory, scope } = context;
    this.types = new CTypes(memory.image.elf);
    this.names = new Names(memory, this.types, scope);
    this.operators = new COperators(memory, this.types);
  }

  run(text: string): Value {
    const value = this.valueOf(parseExpression(text, (name) => this.names.isType(name)));
    if (value.type.kind === 'void')
      refuse('A pointer to void cannot be followed. Cast it first, as in *(uint32_t *)p.');
    if (value.type.kind === 'unknown' && value.type.size === undefined)
      refuse('The ELF file gives that no type. Cast its address, as in *(uint32_t *)&name.');
    return value;
  }

  private valueOf(node: Expression): Value {
    const { operators, types } = this;
    switch (node.kind) {
      case 'number':
        return this.number(node.text);
      case 'character':
        return operators.make(types.char, node.code);
      case 'name':
        return this.names.value(node.name) ?? this.unknownName(node.name);
      case 'register': {
        const bits = this.context.register(node.name) ?? refuse(`There is no register $${node.name}.`);
        const isAddress = ['pc', 'sp', 'lr', 'ra'].includes(node.name);
        return operators.make(isAddress ? pointerTo(VOID, types.wordSize) : types.integer(types.wordSize, false), bits);
      }
      case 'member':
        return this.member(this.operand(node.of), node.name);
      case 'index':
        return this.index(this.operand(node.of), this.integer(node.index));
      case 'range':
        return this.range(
          this.operand(node.of),
          node.from && this.integer(node.from),
          node.to && this.integer(node.to),
        );
      case 'unary':
        return this.unary(node.operator, this.operand(node.of));
      case 'binary':
        return this.binary(node.operator, this.operand(node.left), node.right);
      case 'choice': {
        const truth = operators.scalarOf(this.operand(node.condition));
        if (typeof truth === 'string') return operators.make(this.valueOf(node.yes).type, truth);
        return this.valueOf(Number(truth) === 0 ? node.no : node.yes);
      }
      case 'cast':
        return operators.cast(this.operand(node.of), this.names.type(node.type));
      default:
        return this.sizeOf(this.names.type(node.type));
    }
  }

  private operand(node: Expression): Value {
    return referent(this.valueOf(node));
  }

  private integer(node: Expression): number | Missing {
    const scalar = this.operators.scalarOf(this.operand(node));
    if (typeof scalar === 'number') refuse('An index or a length must be an integer.');
    return typeof scalar === 'string' ? scalar : Number(scalar);
  }

  private unknownName({ path, file }: Name): never {
    const hint = this.context.hint(path) ?? 'Macros are not in the ELF file, nor are variables that nothing uses.';
    throw new FieldtraceError('not-found', `There is no variable ${path} ${file ? `in ${file}` : 'here'}. ${hint}`);
  }

  private number(text: string): Value {
    const { operators, types } = this;
    const [, digits, suffix = ''] =
      /^(0x[\da-f]+|0b[01]+|0[0-7]*|[1-9]\d*)(u?l{0,2}|l{1,2}u)$/.exec(text.toLowerCase()) ?? [];
    if (digits === undefined) {
      const value = /[.e]/i.test(text) ? Number(text.replace(/f$/i, '')) : Number.NaN;
      if (Number.isNaN(value)) refuse(`${text} is not a number.`);
      return operators.make(/f$/i.test(text) ? types.float : types.double, value);
    }
    const value = BigInt(digits.replace(/^0(?=\d)/, '0o'));
    if (value >> 64n) refuse(`${text} is too large for 64 bits.`);
    const mayLoseSign = digits.startsWith('0') || suffix.includes('u');
    const isLong = suffix.includes('ll') || (suffix.includes('l') && types.wordSize === 8);
    const size = isLong || value >> (mayLoseSign ? 32n : 31n) ? 8 : 4;
    const isSigned = !suffix.includes('u') && value >> BigInt(size * 8 - 1) === 0n;
    return operators.make(types.integer(size, isSigned), value, true);
  }

  private unary(operator: string, value: Value): Value {
    if (operator === '&') return this.operators.addressOf(value);
    if (operator === 'sizeof') return this.sizeOf(value.type);
    if (operator !== '*') return this.operators.unary(operator, value);
    // As in GDB, a plain address points to an `int`.
    if (value.type.kind !== 'integer') return this.index(value, 0);
    return this.operators.cast(value, this.names.type({ base: 'int', qualifiers: [], declarators: ['*'] })).target;
  }

  private binary(operator: string, left: Value, right: Expression): Value {
    const { operators, types } = this;
    if (operator === '@') {
      const count = this.integer(right);
      if (left.address === undefined && left.piece.place.kind !== 'missing')
        refuse('The left side of @ must be in memory.');
      return this.range(operators.addressOf(left), 0, count);
    }
    if (operator !== '&&' && operator !== '||') return operators.binary(operator, left, this.operand(right));
    let truth = operators.scalarOf(left);
    if (typeof truth !== 'string' && (Number(truth) !== 0) === (operator === '&&'))
      truth = operators.scalarOf(this.operand(right));
    return operators.make(types.int, typeof truth === 'string' ? truth : BigInt(Number(truth) !== 0));
  }

  private sizeOf(type: Type): Value {
    const size = type.size ?? refuse(`The size of ${type.name} is not known.`);
    return this.operators.make(this.types.integer(this.types.wordSize, false), size);
  }

  /** As in GDB, `.` and `->` both follow a pointer. */
  private member(start: Value, name: string): Value {
    const { kind } = start.type;
    const value = kind === 'pointer' || kind === 'array' ? start.element(0) : start;
    const variant = variantOf(value);
    if (variant && !isVariant(variant)) refuse(`It is not known which variant this ${value.type.name} holds.`);
    if (variant?.name === name) return variant.value;
    const members = membersOf(variant?.value ?? value);
    const found =
      members.find((member) => member.name === name) ?? members.find((member) => name.endsWith(`::${member.name}`));
    if (found) return found.value;
    const names = members.slice(0, MEMBERS_NAMED).map((member) => member.name);
    const rest = members.length > names.length ? ` and ${members.length - names.length} more` : '';
    const others = names.length > 0 ? ` It has ${names.join(', ')}${rest}.` : '';
    throw new FieldtraceError('not-found', `${variant?.name ?? value.type.name} has no member ${name}.${others}`);
  }

  private indexable(value: Value): Value {
    const sequence = sliceOf(value) ?? value;
    const { kind, name } = sequence.type;
    return kind === 'array' || kind === 'pointer'
      ? sequence
      : refuse(`A value of the type ${name} is neither a pointer nor an array.`);
  }

  private index(value: Value, index: number | Missing): Value {
    const sequence = this.indexable(value);
    const { target, shape } = sequence.type;
    if (typeof index === 'string') return this.operators.make(target, index);
    if (index !== 0 && target.size === undefined) refuse(`The size of ${target.name} is not known.`);
    return sequence.element(index - (shape.firstIndex ?? 0));
  }

  private range(value: Value, from: number | Missing = 0, end?: number | Missing): Value {
    const sequence = this.indexable(value);
    const { target, count, shape } = sequence.type;
    const to = end ?? count ?? refuse('The length is not known, so the range needs an end, as in p[0..8].');
    if (typeof from === 'string' || typeof to === 'string')
      return this.operators.make(arrayOf(target, undefined), typeof from === 'string' ? from : to);
    if (to < from || from < 0 || to > 2 ** 32) refuse(`The range ${from}..${to} is not one of an array.`);
    if (target.size === undefined) refuse(`The size of ${target.name} is not known.`);
    const part = arrayOf(target, to - from, shape.language);
    const first: Value = this.index(sequence, from);
    return new Value(
      first.memory,
      new Type({ ...part.shape, firstIndex: from }, part.spell),
      first.place,
      first.offset,
    );
  }
}
