import { formatWord } from '../../model/hex.js';
import type { Variable } from '../../model/variables.js';
import { demangle } from '../../symbols/demangle.js';
import { EM_ARM } from '../../symbols/elf/elf-file.js';
import { formatFloat } from './floats.js';
import { isVariant, membersOf, type NamedValue, sliceOf, variantOf } from './members.js';
import type { Value } from './value.js';

/** How much of one variable is shown. What is left out can be had by the expression in `opens`. */
export interface Limits {
  /** Levels of members. */
  depth: number;
  /** Of each array. */
  elements: number;
  /** At all levels together. */
  members: number;
  textBytes: number;
}

type Facts = Omit<Variable, 'name' | 'type'>;

const utf8 = new TextDecoder();

/** `path` is an expression for the value. */
export function describe(name: string, value: Value, path: string, limits: Limits): Variable {
  return new Description(limits).of(name, value, path, 0);
}

/** How many values a variable shows. */
export function weightOf({ members = [] }: Variable): number {
  return members.reduce((sum, member) => sum + weightOf(member), 1);
}

/** Ready for a `.`, a `[` or a `*` in front. */
function tight(path: string): string {
  return /^(?:'(?:\\.|[^'\\])*'|->|[\w:#$.[\]])*$/.test(path) ? path : `(${path})`;
}

export function quoted(name: string): string {
  return /^[A-Za-z_]\w*(::[A-Za-z_]\w*)*$/.test(name) ? name : `'${name.replace(/['\\]/g, '\\$&')}'`;
}

class Description {
  private left: number;

  constructor(private readonly limits: Limits) {
    this.left = limits.members;
  }

  of(name: string, value: Value, path: string, depth: number): Variable {
    this.left--;
    return { name, type: value.type.name, ...this.facts(value, path, depth) };
  }

  private facts(value: Value, path: string, depth: number): Facts {
    const { place } = value.piece;
    if (place.kind === 'missing' && value.type.size !== 0) return { missing: place.why };
    switch (value.type.kind) {
      case 'pointer':
        return this.pointer(value, path);
      case 'reference': {
        const { target } = value;
        // Objects may refer to each other, so only a variable's own reference is followed into one.
        const isNested = depth > 0 && ['struct', 'union', 'array'].includes(target.type.kind);
        return isNested ? { ...addressFacts(value), opens: path } : this.facts(target, path, depth);
      }
      case 'array':
        return this.array(value, path, depth);
      case 'struct':
      case 'union':
        return this.struct(value, path, depth);
      case 'function':
        return addressFacts(value, value.address);
      default:
        return scalar(value);
    }
  }

  private pointer(value: Value, path: string): Facts {
    const { target, piece } = value;
    const facts: Facts = piece.place.kind === 'implicit-pointer' ? { missing: 'optimized-out' } : addressFacts(value);
    const { kind, shape } = target.type;
    if (kind === 'void' || kind === 'function' || !isThere(target)) return facts;
    const isBytes = shape.isCharacter && shape.size === 1 && shape.language !== 'rust';
    return { ...facts, ...(isBytes ? this.text(value) : {}), opens: `*${tight(path)}` };
  }

  private array(value: Value, path: string, depth: number): Facts {
    const { count, target, shape } = value.type;
    const isBytes =
      target.shape.size === 1 && (target.shape.isCharacter || shape.language === 'rust') && target.kind === 'integer';
    const text = isBytes && count !== 0 ? this.text(value) : {};
    // Of a flexible member only the start is known.
    if (count === undefined) return { ...addressFacts(value, value.address), ...text };
    if (shape.isCharacter)
      return count === 0 ? { text: '' } : text.text === undefined ? { missing: 'not-captured' } : text;
    const first = shape.firstIndex ?? 0;
    const whole = tight(first > 0 || /\.\.\d*]$/.test(path) ? path.replace(/\[[^[]*\.\.[^[]*]$/, '') : path);
    const members: Variable[] = [];
    const wanted = depth < this.limits.depth ? Math.min(count, this.limits.elements) : 0;
    for (let i = 0; i < wanted && this.left > 0; i++)
      members.push(this.of(`[${first + i}]`, value.element(i), `${whole}[${first + i}]`, depth + 1));
    return { ...text, ...gathered(value, members, count, `${whole}[${first + members.length}..${first + count}]`) };
  }

  private struct(value: Value, path: string, depth: number): Facts {
    const slice = sliceOf(value);
    if (slice) return this.facts(slice, path, depth);
    const variant = variantOf(value);
    if (variant && !isVariant(variant)) return scalar(variant);
    const all: NamedValue[] = membersOf(variant?.value ?? value);
    const members: Variable[] = [];
    const stem =
      path.startsWith('*') && tight(path.slice(1)) === path.slice(1) ? `${path.slice(1)}->` : `${tight(path)}.`;
    // The members of a struct that is begun are all named, so that each can be opened.
    if (depth < this.limits.depth && this.left > 0)
      for (const { name, value: member } of all) members.push(this.of(name, member, stem + quoted(name), depth + 1));
    if (!variant) return gathered(value, members, all.length, path);
    if (all.length === 0) return { value: variant.name };
    return { value: variant.name, ...(members.length > 0 ? { members } : { more: all.length, opens: path }) };
  }

  /** Bytes that are not declared as `char` count as text only if they look like it. */
  private text(value: Value): Facts {
    const { type } = value;
    const bytes = value.leadingBytes(this.limits.textBytes);
    const end = type.shape.isCharacter ? -1 : bytes.indexOf(0);
    const own = end < 0 ? bytes : bytes.subarray(0, end);
    const isCut = end < 0 && bytes.length !== (type.kind === 'array' ? type.count : undefined);
    // As a stream, so that a character which the limit cuts in two is left out.
    const text = (isCut ? new TextDecoder() : utf8).decode(own, { stream: isCut });
    const isChar = type.shape.isCharacter || type.target.shape.tag === 'char';
    if (bytes.length === 0 || (!isChar && !/^[^\0-\x08\x0e-\x1f\x7f\ufffd]+$/.test(text))) return {};
    return isCut ? { text, textCut: true } : { text };
  }
}

/** A value of which nothing is known has no members, and says why once. */
function gathered(value: Value, members: Variable[], count: number, opens: string): Facts {
  const why = members[0]?.missing;
  const isBlank = members.every(({ missing, opens: more }) => missing === why && more === undefined);
  if (why && isBlank && members.length === count) return { missing: why };
  const { address } = value;
  if (
    count > 0 &&
    address !== undefined &&
    isBlank &&
    !value.memory.hasAny(address, value.type.size ?? 1) &&
    (why || !isThere(value))
  )
    return { missing: 'not-captured' };
  if (members.length === count) return { members };
  return { ...(members.length > 0 ? { members } : {}), more: count - members.length, opens };
}

function isThere({ place, offset, memory }: Value): boolean {
  if (place.kind !== 'memory') return place.kind !== 'missing';
  return !place.isNull && memory.upTo(place.address + offset / 8, 1, place.isConstant).length > 0;
}

function scalar(value: Value): Facts {
  const bits = value.read();
  if (typeof bits === 'string') return { missing: bits };
  const { kind, size = 0, shape } = value.type;
  if (kind === 'float') return { value: formatFloat(bits, size) };
  if (kind === 'bool' && bits <= 1n) return { value: String(bits === 1n) };
  if (kind === 'unknown') return { value: `0x${bits.toString(16)}` };
  const isLetter = shape.language === 'rust' && shape.isCharacter && size === 4 && bits >= 0n && bits <= 0x10ffffn;
  if (isLetter) return { value: String(bits), text: String.fromCodePoint(Number(bits)) };
  return { value: (kind === 'enum' && value.enumerator) || String(bits) };
}

/** Of a pointer's value, or of the address that is given. */
function addressFacts(value: Value, given?: number): Facts {
  const isPointer = value.type.kind === 'pointer' || value.type.kind === 'reference';
  const bits = isPointer ? value.read() : given === undefined ? 'optimized-out' : BigInt(given);
  if (typeof bits === 'string') return { missing: bits };
  const { elf, symbols } = value.memory.image;
  const hex = formatWord(bits, elf.wordSize);
  const address = Number(BigInt.asIntN(64, bits));
  const isToCode = (isPointer ? value.type.target : value.type).kind === 'function';
  const code = elf.machine === EM_ARM ? address - (address & 1) : address;
  const object = isToCode ? undefined : symbols.objectAt(address);
  // Constants without a name lie among the code, and belong to no label before them.
  const routine = object ? undefined : isToCode ? symbols.functionAt(code) : symbols.functionStartingAt(code);
  const symbol = object ?? routine;
  // An empty struct, such as Zephyr's spinlock on one core, has the address of whatever follows it.
  const isEmpty = isPointer && value.type.target.shape.size === 0;
  if (!symbol || address === 0 || isEmpty) return { value: hex };
  const offset = (object ? address : code) - symbol.start;
  // GCC numbers the static variables of functions.
  const name = demangle(symbol.name).replace(/\.\d+$/, '');
  return { value: hex, symbol: offset > 0 ? `${name}+${offset}` : name };
}
