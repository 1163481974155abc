import { ByteCursor } from '../../model/bytes.js';
import type { Missing } from '../../model/variables.js';
import { readBigLeb } from '../../symbols/dwarf/encoding.js';
import { type Entry, isFromGcc } from '../../symbols/dwarf/entry.js';
import { OPS_IN_RUN, Op, STANDARD_OPS } from '../../symbols/dwarf/operations.js';
import type { CrashMemory } from './crash-memory.js';
import { binary, convert, type Operand, type OperandType, operand, Unknown, unary } from './dwarf-arithmetic.js';
import { OPTIMIZED_OUT, type Piece, type Place, readBits } from './place.js';

const MAX_IMPLICIT_BYTES = 4096;

/** The operations that one variable may take, with all the expressions that its own leads to. */
export class Fuel {
  private left = 2000;

  /** An expression that starts another costs more, which keeps their nesting shallow. */
  burn(amount = 1): void {
    this.left -= amount;
    if (this.left < 0) throw new Unknown();
  }
}

/** What an argument is known by at a call: its register, or the offset of its entry. */
export type Parameter = { register: number } | { entry: number };

/** What an expression may ask about. Each throws `Unknown` where there is no answer. */
export interface Surroundings {
  memory: CrashMemory;
  register(number: number): Extract<Place, { kind: 'register' }>;
  frameBase(fuel: Fuel): bigint;
  cfa(): bigint;
  /** What the function was called with. */
  entryValue(parameter: Parameter, fuel: Fuel): bigint;
  /** Where another variable is. */
  placeOf(variable: Entry, fuel: Fuel): Place;
}

export function need<T>(value: T | Missing | undefined): T {
  if (value === undefined || typeof value === 'string') throw new Unknown(value as Missing | undefined);
  return value;
}

/** The register that an expression names, if it does nothing else. */
export function registerIn(code: Uint8Array): number | undefined {
  const cursor = new ByteCursor(code);
  const register = ByteCursor.attempt(() => {
    const op = cursor.u8();
    if (op === Op.regx) return cursor.uleb();
    if (op !== Op.regvalType && STANDARD_OPS[op] !== Op.regvalType) return inRun(op, Op.reg0);
    const number = cursor.uleb();
    cursor.skipLeb();
    return number;
  });
  return cursor.remaining === 0 ? register : undefined;
}

function inRun(op: number, first: number): number | undefined {
  return op >= first && op < first + OPS_IN_RUN ? op - first : undefined;
}

/** Runs one DWARF expression (the standard's sections 2.5 and 2.6), which belongs to the entry `owner`. */
export class DwarfMachine {
  private readonly cursor: ByteCursor;
  private readonly generic: OperandType;
  private readonly stack: Operand[] = [];
  private readonly pieces: Piece[] = [];
  /** Set by an operation which says that the value is not in memory. */
  private place: Place | undefined;
  /** Set when a number was not to be had. The rest of that piece runs on a stand-in, so that the next can be found. */
  private lost: Extract<Place, { kind: 'missing' }> | undefined;

  constructor(
    private readonly owner: Entry,
    code: Uint8Array,
    private readonly around: Surroundings,
    private readonly fuel: Fuel,
  ) {
    this.cursor = owner.unit.elf.cursor(code);
    this.generic = { size: owner.unit.addressSize, kind: 'generic' };
    fuel.burn(20);
    if (![2, 4, 8].includes(this.generic.size)) throw new Unknown();
  }

  /** Where the expression says that something is. */
  locate(start?: bigint): Place {
    if (start !== undefined) this.push(start);
    this.run();
    return this.pieces.length > 0 ? { kind: 'pieces', pieces: this.pieces } : this.takePlace();
  }

  /** The number that it computes. A register stands for its contents. */
  compute(): bigint {
    this.run();
    const { place, lost } = this;
    if (lost || this.pieces.length > 0) throw new Unknown(lost?.why);
    return place?.kind === 'register' || place?.kind === 'computed' ? need<bigint>(place.bits) : this.pop().bits;
  }

  private run(): void {
    while (this.cursor.remaining > 0) {
      this.fuel.burn();
      const byte = this.cursor.u8();
      const op = STANDARD_OPS[byte] ?? byte;
      if (op === Op.piece) this.addPiece(this.cursor.uleb() * 8, 0);
      else if (op === Op.bitPiece) this.addPiece(this.cursor.uleb(), this.cursor.uleb());
      else if (!this.fetch(op) && !this.describePlace(op) && !this.shuffle(op)) this.calculate(op);
    }
  }

  private addPiece(size: number, offset: number): void {
    if (!Number.isSafeInteger(size + offset)) throw new Unknown();
    this.pieces.push({ place: this.takePlace(), offset, size });
  }

  private takePlace(): Place {
    const top = this.stack.at(-1);
    const address = top && Number(BigInt.asIntN(64, top.bits));
    const place = this.lost ?? this.place ?? (address === undefined ? OPTIMIZED_OUT : { kind: 'memory', address });
    this.place = undefined;
    this.lost = undefined;
    this.stack.length = 0;
    return place;
  }

  private describePlace(op: number): boolean {
    const { cursor } = this;
    const register = op === Op.regx ? cursor.uleb() : inRun(op, Op.reg0);
    if (register !== undefined) {
      this.place = this.around.register(register);
    } else if (op === Op.stackValue) {
      const { bits, size } = this.pop();
      this.place = { kind: 'computed', bits, size: size * 8 };
    } else if (op === Op.implicitValue) {
      const length = cursor.uleb();
      if (length > MAX_IMPLICIT_BYTES) throw new Unknown();
      this.place = { kind: 'computed', bits: cursor.bigWord(length), size: length * 8 };
    } else if (op === Op.implicitPointer) {
      const variable = need(this.readReference());
      const target = (): Place => this.around.placeOf(variable, new Fuel());
      this.place = { kind: 'implicit-pointer', target, offset: cursor.sleb() };
    } else if (op === Op.gnuUninit) {
      this.place = OPTIMIZED_OUT;
    } else return op === Op.nop;
    return true;
  }

  /** The operations that put a number on the stack from outside it. */
  private fetch(op: number): boolean {
    const { cursor, around, fuel } = this;
    const { unit } = this.owner;
    const base = op === Op.bregx ? cursor.uleb() : inRun(op, Op.breg0);
    const constant = base === undefined ? this.readConstant(op) : undefined;
    if (constant !== undefined) {
      this.push(constant);
      // Before DWARF 4 nothing can mark a number as the value itself, and Clang writes a constant as if it were an address.
      const next = cursor.bytes[cursor.offset] ?? Op.piece;
      const isBare = this.stack.length === 1 && next === Op.piece && op !== Op.addr;
      if (isBare && unit.version < 4 && !isFromGcc(unit)) this.describePlace(Op.stackValue);
    } else if (base !== undefined || op === Op.fbreg) {
      const offset = readBigLeb(cursor, true);
      this.pushFrom(() => (base === undefined ? around.frameBase(fuel) : this.contentsOf(base)) + offset);
    } else if (op === Op.deref || op === Op.derefSize || op === Op.derefType) {
      const size = op === Op.deref ? this.generic.size : cursor.u8();
      const type = op === Op.derefType ? this.readType() : this.generic;
      const place: Place = { kind: 'memory', address: Number(BigInt.asIntN(64, this.pop().bits)) };
      this.pushFrom(() => need<bigint>(readBits(around.memory, { place, offset: 0, size: size * 8 })), type);
    } else if (op === Op.regvalType) {
      const register = cursor.uleb();
      const type = this.readType();
      this.pushFrom(() => this.contentsOf(register, type.size), type);
    } else if (op === Op.constType) {
      this.stack.push(operand(this.readType(), cursor.bigWord(cursor.u8())));
    } else if (op === Op.callFrameCfa) {
      this.pushFrom(() => around.cfa());
    } else if (op === Op.entryValue) {
      this.pushEntryValue(cursor.take(cursor.uleb()));
    } else if (op === Op.gnuParameterRef) {
      const entry = unit.start + cursor.u32();
      this.pushFrom(() => around.entryValue({ entry }, fuel));
    } else if (op === Op.gnuVariableValue) {
      const variable = need(this.readReference());
      const size = Math.min(around.memory.image.declarations.types.typeOf(variable).size ?? 0, this.generic.size) * 8;
      this.pushFrom(() =>
        need<bigint>(readBits(around.memory, { place: around.placeOf(variable, fuel), offset: 0, size })),
      );
    } else return false;
    return true;
  }

  private readConstant(op: number): bigint | undefined {
    const { cursor, owner } = this;
    if (op === Op.constu || op === Op.consts) return readBigLeb(cursor, op === Op.consts);
    if (op === Op.constx) return BigInt(owner.unit.indexedAddress(cursor.uleb()));
    if (op === Op.addr || op === Op.addrx) {
      const address = op === Op.addr ? cursor.word(this.generic.size) : owner.unit.indexedAddress(cursor.uleb());
      if (!this.around.memory.image.declarations.isLinked(address, owner))
        this.lost ??= { kind: 'missing', why: 'optimized-out' };
      return BigInt(address);
    }
    if (op >= Op.const1u && op <= Op.const8s) {
      const size = 1 << ((op - Op.const1u) >> 1);
      return op & 1 ? BigInt.asIntN(size * 8, cursor.bigWord(size)) : cursor.bigWord(size);
    }
    const literal = inRun(op, Op.lit0);
    return literal === undefined ? undefined : BigInt(literal);
  }

  private pushEntryValue(code: Uint8Array): void {
    const register = registerIn(code);
    let type = this.generic;
    if (register !== undefined && code[0] !== Op.regx && code.length > 1) {
      const cursor = new ByteCursor(code, 1);
      cursor.skipLeb();
      type = this.readType(cursor);
    }
    this.pushFrom(() => this.around.entryValue({ register: need(register) }, this.fuel), type);
  }

  /** A value that is wider than its register goes on in the next. */
  private contentsOf(register: number, size = 1): bigint {
    const first = this.around.register(register);
    const low = need<bigint>(first.bits);
    return size * 8 > first.size
      ? low | (need<bigint>(this.around.register(register + 1).bits) << BigInt(first.size))
      : low;
  }

  private shuffle(op: number): boolean {
    const { cursor, stack } = this;
    if (op === Op.dup || op === Op.over || op === Op.pick) {
      stack.push(need(stack.at(-1 - (op === Op.pick ? cursor.u8() : op === Op.over ? 1 : 0))));
    } else if (op === Op.swap || op === Op.rot) {
      const top = this.pop();
      const depth = op === Op.swap ? 1 : 2;
      need(stack.at(-depth));
      stack.splice(-depth, 0, top);
    } else if (op === Op.skip || op === Op.bra) {
      const distance = (cursor.u16() << 16) >> 16;
      if (op === Op.skip || this.pop().bits !== 0n) cursor.offset += distance;
    } else if (op === Op.drop) {
      this.pop();
    } else return false;
    return true;
  }

  private calculate(op: number): void {
    const { stack } = this;
    if (op === Op.plusUconst) {
      const top = this.pop();
      stack.push(operand(top, top.bits + readBigLeb(this.cursor, false)));
    } else if (op === Op.convert) stack.push(convert(this.pop(), this.readType()));
    else if (op === Op.reinterpret) stack.push(operand(this.readType(), this.pop().bits));
    else stack.push(unary(op, () => this.pop()) ?? binary(op, this.pop(), this.pop(), this.generic));
  }

  private readType(cursor = this.cursor): OperandType {
    const { entries, unit } = this.owner;
    const offset = cursor.uleb();
    if (offset === 0) return this.generic;
    const { shape } = this.around.memory.image.declarations.types.describedBy(need(entries.at(unit.start + offset)));
    if (!shape.size || shape.size > 16 || shape.kind === 'unknown') throw new Unknown();
    return { size: shape.size, kind: shape.kind === 'float' ? 'float' : shape.isSigned ? 'signed' : 'unsigned' };
  }

  private readReference(): Entry | undefined {
    const { entries, unit } = this.owner;
    return entries.at(this.cursor.word(unit.version === 2 ? unit.addressSize : unit.offsetSize));
  }

  private pushFrom(get: () => bigint, type = this.generic): void {
    try {
      this.stack.push(operand(type, get()));
    } catch (error) {
      if (!(error instanceof Unknown)) throw error;
      this.lost ??= { kind: 'missing', why: error.why };
      this.stack.push(operand(type, 1n));
    }
  }

  private push(value: bigint): void {
    this.stack.push(operand(this.generic, value));
  }

  private pop(): Operand {
    return need(this.stack.pop());
  }
}
