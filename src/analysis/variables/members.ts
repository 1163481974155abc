import { arrayOf, type Member, Type } from '../../symbols/dwarf/type.js';
import { partOf } from './locations.js';
import { Value } from './value.js';

const MAX_NESTING = 16;
const MAX_MEMBERS = 4096;

export interface NamedValue {
  name: string;
  value: Value;
}

/**
 * The members of a struct as the source reaches them: with those of anonymous members and base classes among its own.
 * One that a derived class hides is named `Base::member`.
 */
export function membersOf(whole: Value): NamedValue[] {
  const found: (NamedValue & { owner: Type; depth: number })[] = [];
  let visited = 0;
  const collect = (value: Value, depth: number): void => {
    for (const member of value.type.members) {
      if (++visited > MAX_MEMBERS) return;
      const { name } = member;
      if (name !== undefined) found.push({ name, value: partOf(value, member), owner: value.type, depth });
      else if (depth < MAX_NESTING) collect(partOf(value, member), depth + 1);
    }
  };
  collect(whole, 0);
  const nearest = new Map(found.toSorted((a, b) => b.depth - a.depth).map((each) => [each.name, each]));
  return found.flatMap((each) => {
    const first = nearest.get(each.name);
    if (first === each) return each;
    // A virtual base class is reached once through each class that derives from it.
    const isSame = first?.owner === each.owner && first.value.address === each.value.address;
    return isSame ? [] : { name: `${each.owner.shape.tag ?? ''}::${each.name}`, value: each.value };
  });
}

/** The variant that a Rust enum holds. The value that tells is given instead if it is not known or fits none. */
export function variantOf(value: Value): NamedValue | Value | undefined {
  const { variants } = value.type;
  if (!variants) return undefined;
  const tag = variants.discriminant && value.part(variants.discriminant);
  const bits = tag?.read() ?? 0n;
  if (typeof bits === 'string') return tag;
  const width = tag?.piece.size ?? 0;
  const fits = ({ value: own }: { value: bigint | undefined }): boolean =>
    own !== undefined && BigInt.asUintN(width, own) === BigInt.asUintN(width, bits);
  const member: Member | undefined = (
    variants.cases.find(fits) ?? variants.cases.find((each) => each.value === undefined)
  )?.member;
  return member ? { name: member.name ?? '', value: value.part(member) } : tag;
}

/** Rust's `&[T]` and `&str` as the arrays that they refer to. Undefined for another type, or an unknown length. */
export function sliceOf(value: Value): Value | undefined {
  const { shape, members, spell } = value.type;
  if (shape.language !== 'rust' || members.length !== 2) return undefined;
  const data = value.member('data_ptr');
  const count = value.member('length')?.number;
  // A pointer to a struct that ends in a slice has the same two members.
  const isSlice =
    /(\[.*\]|\bstr\b)/.test(shape.tag?.replace(/^[^<]*\w<.*/, '') ?? '') || /Box<(\[|str\b)/.test(shape.tag ?? '');
  if (data?.type.kind !== 'pointer' || count === undefined || count < 0 || !isSlice) return undefined;
  const array = arrayOf(data.type.target, count, 'rust');
  const isText = /(^|[&< ])str\b/.test(shape.tag ?? '') && !/\[/.test(shape.tag ?? '');
  return data.target.as(new Type({ ...array.shape, isCharacter: isText }, spell));
}

/** A C++ reference stands for what it refers to. */
export function referent(value: Value): Value {
  return value.type.kind === 'reference' ? value.target : value;
}

export function isVariant(found: NamedValue | Value | undefined): found is NamedValue {
  return found !== undefined && !(found instanceof Value);
}
