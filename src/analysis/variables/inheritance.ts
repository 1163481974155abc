import { FieldtraceError } from '../../model/errors.js';
import type { Member, Type } from '../../symbols/dwarf/type.js';
import { partOf } from './locations.js';
import { Value } from './value.js';

const MAX_BASES = 256;

/**
 * The object that a cast between a C++ class and its base gives, or a cast between pointers to them points to. A base
 * need not lie at the start of its class. Undefined if the types are not so related, and for a null pointer.
 */
export function relativeOf(value: Value, type: Type): Value | undefined {
  const arePointers = value.type.kind === 'pointer' && type.kind === 'pointer';
  const [object, wanted] = arePointers ? [value.target, type.target] : [value, type];
  if (object.type.kind !== 'struct' || wanted.kind !== 'struct' || (arePointers && value.number === 0))
    return undefined;
  const up = basesBetween(object.type, wanted);
  if (up) return up.reduce((whole, base) => partOf(whole, base), object).as(wanted);
  const down = basesBetween(wanted, object.type);
  const { address, memory } = object;
  if (!down || address === undefined) return undefined;
  const offset = down.reduce((sum, base) => sum + base.offset, 0);
  if (Number.isNaN(offset))
    throw new FieldtraceError(
      'bad-input',
      `${object.type.name} is a virtual base of ${wanted.name}, and cannot be cast to it.`,
    );
  return Value.at(memory, wanted, address - offset);
}

/** The base classes that lead from a class to one of its ancestors. */
function basesBetween(derived: Type, ancestor: Type): Member[] | undefined {
  const basesOf = ({ members }: Type): Member[] => members.filter(({ isBase }) => isBase);
  const paths = basesOf(derived).map((base) => ({ type: base.type, steps: [base] }));
  for (const { type, steps } of paths) {
    // Each unit has its own description of a class.
    if (type.shape.tag === ancestor.shape.tag && type.size === ancestor.size) return steps;
    if (paths.length < MAX_BASES)
      paths.push(...basesOf(type).map((base) => ({ type: base.type, steps: [...steps, base] })));
  }
  return undefined;
}
