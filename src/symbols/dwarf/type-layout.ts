import { ByteCursor } from '../../model/bytes.js';
import { At, Tag } from './constants.js';
import type { Entry } from './entry.js';
import { Op } from './operations.js';
import type { Enumerator, Layout, Member, Type, Variants } from './type.js';

type TypeOf = (entry: Entry) => Type;

/** The members of a struct, class or union, without the static ones. `typeOf` gives the type that an entry has. */
export function readLayout(entry: Entry, typeOf: TypeOf): Layout {
  const members = entry.children
    .filter(({ tag, die }) => tag === Tag.inheritance || (tag === Tag.member && !die.has(At.declaration)))
    .map((child) => readMember(child, typeOf));
  const part = entry.children.find(({ tag }) => tag === Tag.variantPart);
  return { size: entry.number(At.byteSize), members, variants: part && readVariants(part, typeOf) };
}

export function readEnumerators(entry: Entry, size: number, isSigned: boolean): Enumerator[] {
  const bits = Math.min(size, 16) * 8;
  return entry.children.flatMap((child) => {
    const { name } = child;
    const raw = child.constant(At.constValue);
    if (child.tag !== Tag.enumerator || name === undefined || raw === undefined) return [];
    return { name, value: isSigned ? BigInt.asIntN(bits, raw) : BigInt.asUintN(bits, raw) };
  });
}

function readMember(entry: Entry, typeOf: TypeOf): Member {
  const type = typeOf(entry);
  const code = entry.block(At.dataMemberLocation);
  const offset = code ? constantOffset(code) : (entry.number(At.dataMemberLocation) ?? 0);
  const member: Member = { name: entry.name, type, offset };
  if (entry.tag === Tag.inheritance) member.isBase = true;
  if (code && Number.isNaN(offset)) member.locator = { entry, code };

  const size = entry.number(At.bitSize);
  if (size === undefined) return member;
  // Before DWARF 4, bits are counted from the top of a storage unit. In a packed struct the count can be negative.
  const fromTop = entry.constant(At.bitOffset);
  const storage = (entry.number(At.byteSize) ?? type.size ?? 0) * 8;
  const within = fromTop === undefined ? 0 : storage - Number(BigInt.asIntN(32, fromTop)) - size;
  const first = entry.number(At.dataBitOffset) ?? offset * 8 + within;
  return { ...member, offset: Math.floor(first / 8), bits: { offset: first & 7, size } };
}

/** DWARF 2 gives even a fixed offset as an expression. */
function constantOffset(code: Uint8Array): number {
  const cursor = new ByteCursor(code);
  const offset = ByteCursor.attempt(() => {
    const op = cursor.u8();
    const value = cursor.uleb();
    return op === Op.plusUconst || (op === Op.constu && cursor.u8() === Op.plus) ? value : undefined;
  });
  return offset !== undefined && cursor.remaining === 0 ? offset : Number.NaN;
}

function readVariants(part: Entry, typeOf: TypeOf): Variants {
  const discriminant = part.reference(At.discr);
  const cases = part.children.flatMap((variant) => {
    const member = variant.tag === Tag.variant && variant.children.find(({ tag }) => tag === Tag.member);
    if (!member) return [];
    const wide = variant.block(At.discrValue);
    const value = wide ? new ByteCursor(wide).bigWord(Math.min(wide.length, 16)) : variant.constant(At.discrValue);
    return { value, member: readMember(member, typeOf) };
  });
  return { discriminant: discriminant && readMember(discriminant, typeOf), cases };
}
