import { stringAt } from '../../model/bytes.js';
import type { Missing } from '../../model/variables.js';
import type { Member, Type } from '../../symbols/dwarf/type.js';
import type { CrashMemory } from './crash-memory.js';
import { narrow, OPTIMIZED_OUT, type Piece, type Place, readBits } from './place.js';

const MAX_SCALAR_BITS = 128;
const MAX_TEXT_BYTES = 256;

/** Something of a type, in a crashed device. Nothing is read until it is asked for, and what is unknown is undefined. */
export class Value {
  constructor(
    readonly memory: CrashMemory,
    readonly type: Type,
    readonly place: Place,
    /** In bits, from the start of the place. */
    readonly offset = 0,
    /** Of a bit field. */
    readonly width?: number,
  ) {}

  static at(memory: CrashMemory, type: Type, address: number): Value {
    return new Value(memory, type, { kind: 'memory', address });
  }

  /** The narrowest place that holds all of it. */
  get piece(): Piece {
    return narrow({ place: this.place, offset: this.offset, size: this.width ?? (this.type.size ?? 0) * 8 });
  }

  /** Undefined unless it is in memory. */
  get address(): number | undefined {
    const { place, offset } = this.piece;
    return place.kind === 'memory' && this.width === undefined && offset % 8 === 0
      ? place.address + offset / 8
      : undefined;
  }

  /** An integer, an enum, a pointer or the bits of a float; or why that is not known. */
  read(): bigint | Missing {
    const { piece } = this;
    if (!(piece.size > 0 && piece.size <= MAX_SCALAR_BITS) || !this.memory.image.elf.littleEndian)
      return 'optimized-out';
    const bits = readBits(this.memory, piece);
    return typeof bits === 'bigint' && this.type.shape.isSigned ? BigInt.asIntN(piece.size, bits) : bits;
  }

  /** An integer, an enum or a pointer. One of 64 bits is sign-extended, as addresses are. */
  get number(): number | undefined {
    const bits = this.read();
    return typeof bits === 'bigint' ? Number(BigInt.asIntN(64, bits)) : undefined;
  }

  /** The name of an enum's value. */
  get enumerator(): string | undefined {
    const bits = this.read();
    return this.type.enumerators.find(({ value }) => value === bits)?.name;
  }

  /** The text in a `char` array, or at a pointer, as far as it is known. */
  get text(): string | undefined {
    const bytes = this.leadingBytes(MAX_TEXT_BYTES);
    return bytes.length > 0 ? stringAt(bytes, 0) : undefined;
  }

  /** The first bytes of an array, or those at a pointer, as far as they are known. */
  leadingBytes(limit: number): Uint8Array {
    const first = this.element(0);
    const size = Math.min(limit, (this.type.kind === 'array' && this.type.size) || limit);
    const { place, offset } = narrow({ place: first.place, offset: first.offset, size: size * 8 });
    if (place.kind === 'memory' && !place.isNull)
      return this.memory.upTo(place.address + offset / 8, size, place.isConstant);
    const bytes: number[] = [];
    while (bytes.length < size) {
      const byte = readBits(this.memory, { place, offset: offset + bytes.length * 8, size: 8 });
      if (typeof byte === 'string') break;
      bytes.push(Number(byte));
    }
    return Uint8Array.from(bytes);
  }

  /** A member, or a path such as `base.prio`. Undefined if the type has none. It does not follow pointers. */
  member(path: string): Value | undefined {
    const member = this.type.member(path);
    return member && this.part(member);
  }

  part({ type, offset, bits }: Member): Value {
    if (!Number.isSafeInteger(offset)) return new Value(this.memory, type, OPTIMIZED_OUT);
    return new Value(this.memory, type, this.place, this.offset + offset * 8 + (bits?.offset ?? 0), bits?.size);
  }

  /** Of an array, or counted from where a pointer points. The index is not checked. */
  element(index: number): Value {
    const { target } = this.type;
    const start = this.type.kind === 'array' ? this.as(target) : this.target;
    if (index === 0) return start;
    const offset = index * (target.size ?? Number.NaN);
    const { place } = start;
    if (place.kind !== 'memory' || !Number.isSafeInteger(offset))
      return place.kind === 'missing' ? start : start.part({ name: undefined, type: target, offset });
    const isInside = this.type.kind === 'array' && index >= 0 && index < (this.type.count ?? 0);
    const address = place.address + start.offset / 8 + offset;
    return new Value(this.memory, target, { ...place, address, isConstant: isInside && place.isConstant });
  }

  /** What a pointer or a reference points to. */
  get target(): Value {
    const { memory, type } = this;
    const { place } = this.piece;
    if (place.kind === 'implicit-pointer') return new Value(memory, type.target, place.target(), place.offset * 8);
    const bits = this.read();
    if (typeof bits === 'string') return new Value(memory, type.target, { kind: 'missing', why: bits });
    const isNull = bits === 0n && !(place.kind === 'computed' && place.isTyped);
    return new Value(memory, type.target, { kind: 'memory', address: Number(BigInt.asIntN(64, bits)), isNull });
  }

  /** The same bytes as another type. */
  as(type: Type): Value {
    return new Value(this.memory, type, this.place, this.offset);
  }
}
