import { ByteCursor } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import { At, Form } from '../../symbols/dwarf/constants.js';
import type { Global } from '../../symbols/dwarf/declarations.js';
import { type Entry, languageOf } from '../../symbols/dwarf/entry.js';
import type { Member, Type } from '../../symbols/dwarf/type.js';
import type { CrashMemory } from './crash-memory.js';
import { Unknown } from './dwarf-arithmetic.js';
import { DwarfMachine, Fuel, type Surroundings } from './dwarf-machine.js';
import { OPTIMIZED_OUT, type Place } from './place.js';
import { Value } from './value.js';

const MAX_CONSTANT_BYTES = 4096;
const FIXED_WIDTHS: Readonly<Record<number, number>> = { [Form.data1]: 8, [Form.data2]: 16, [Form.data4]: 32 };

/** What cannot be known, or is damaged, gives a place that says so. */
export function attemptPlace(find: () => Place): Place {
  try {
    return find();
  } catch (error) {
    if (error instanceof Unknown) return { kind: 'missing', why: error.why };
    if (error instanceof FieldtraceError) return OPTIMIZED_OUT;
    throw error;
  }
}

/** Of a variable that has no location, which the compiler may have replaced by its value. */
export function constantOf(variable: Entry): Place {
  const holder = variable.holderOf(At.constValue);
  if (!holder) return OPTIMIZED_OUT;
  const bits = holder.constant(At.constValue);
  const width = FIXED_WIDTHS[holder.die.get(At.constValue)?.form ?? 0];
  // Compilers write a negative number as `sdata`, so one of a fixed width is extended with zeros.
  if (bits !== undefined) return { kind: 'computed', bits: width ? BigInt.asUintN(width, bits) : bits };
  const text = holder.text(At.constValue);
  const bytes = holder.block(At.constValue) ?? (text === undefined ? text : new TextEncoder().encode(`${text}\0`));
  if (!bytes || bytes.length > MAX_CONSTANT_BYTES) return OPTIMIZED_OUT;
  return { kind: 'computed', bits: new ByteCursor(bytes).bigWord(bytes.length), size: bytes.length * 8 };
}

/** In C++ a `const` object may be built at start-up, or have `mutable` members. */
export function valueIn(memory: CrashMemory, variable: Entry, type: Type, place: Place): Value {
  const isConstant = place.kind === 'memory' && type.isConstant && languageOf(variable.unit) === 'c';
  return new Value(memory, type, isConstant ? { ...place, isConstant } : place);
}

/** For an expression that needs no frame. */
export function withoutFrame(memory: CrashMemory): Surroundings {
  const refuse = (): never => {
    throw new Unknown();
  };
  const placeOf = (variable: Entry, fuel: Fuel): Place =>
    attemptPlace(() => {
      const code = variable.holderOf(At.location)?.block(At.location);
      return code ? new DwarfMachine(variable, code, around, fuel).locate() : constantOf(variable);
    });
  const around = { memory, register: refuse, frameBase: refuse, cfa: refuse, entryValue: refuse, placeOf };
  return around;
}

export function valueOfGlobal(memory: CrashMemory, { entry, type, address }: Global): Value {
  const place: Place =
    address === undefined ? withoutFrame(memory).placeOf(entry, new Fuel()) : { kind: 'memory', address };
  return valueIn(memory, entry, type, place);
}

/** A member, also one that is a virtual base class. */
export function partOf(whole: Value, member: Member): Value {
  const { locator } = member;
  const { address, memory } = whole;
  if (!locator || address === undefined) return whole.part(member);
  const find = (): Place =>
    new DwarfMachine(locator.entry, locator.code, withoutFrame(memory), new Fuel()).locate(BigInt(address));
  return new Value(memory, member.type, attemptPlace(find));
}
