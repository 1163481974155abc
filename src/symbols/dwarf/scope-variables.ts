import { At, Tag } from './constants.js';
import { tolerate } from './encoding.js';
import type { Entry } from './entry.js';
import { rangesOf } from './ranges.js';

const MAX_BLOCKS = 256;

/**
 * The variables that a function, or an inlined copy of one, has at an address: its arguments in their order, and then the
 * locals from the innermost block outwards.
 */
export function variablesInScope(scope: Entry, address: number): Entry[] {
  const blocks = [scope];
  for (let i = 0; i < blocks.length && blocks.length < MAX_BLOCKS; i++) {
    for (const child of (blocks[i] as Entry).children) {
      if (child.tag === Tag.lexicalBlock && covers(child, address)) blocks.push(child);
    }
  }
  const listed = blocks.reverse().flatMap(declaredIn);
  // GCC may put the copy of an inlined function's variable into a block that the function itself does not have.
  const copied = new Set(
    listed.flatMap(({ offset, declaration }) => (declaration.offset === offset ? [] : declaration.offset)),
  );
  const all = listed.filter(({ offset }) => !copied.has(offset));
  return [...all.filter(isArgument), ...all.filter((entry) => !isArgument(entry))];
}

export function isArgument({ tag }: Entry): boolean {
  return tag === Tag.formalParameter;
}

/** A block without addresses has had its code merged into the scope around it. */
function covers(block: Entry, address: number): boolean {
  if (!block.die.has(At.lowPc) && !block.die.has(At.ranges)) return true;
  const ranges = tolerate(() => rangesOf(block.unit, block.die)) ?? [];
  return ranges.some(({ start, end }) => address >= start && address < end);
}

/** A copy of a function leaves out the variables that are gone from it, and may list the others in another order. */
function declaredIn(block: Entry): Entry[] {
  const own = variablesOf(block);
  const abstract = block.reference(At.abstractOrigin);
  const copies = new Map(own.map((entry) => [entry.declaration.offset, entry]));
  const inherited = abstract ? variablesOf(abstract).map((entry) => copies.get(entry.declaration.offset) ?? entry) : [];
  return [...new Set([...inherited, ...own])].filter(({ name }) => name !== undefined);
}

function variablesOf(block: Entry): Entry[] {
  return block.children
    .flatMap((child) => (child.tag === Tag.gnuFormalParameterPack ? child.children : child))
    .filter((entry) => isArgument(entry) || (entry.tag === Tag.variable && !isExtern(entry)));
}

function isExtern(entry: Entry): boolean {
  return entry.holderOf(At.declaration) !== undefined && !entry.die.has(At.location);
}
