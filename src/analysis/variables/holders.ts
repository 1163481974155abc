/** From a register or an address back to the source's name for it, for findings such as `sensor->config is NULL`. */

import type { Type } from '../../symbols/dwarf/type.js';
import type { FrameScope, Local } from './frame-scope.js';
import { membersOf, type NamedValue } from './members.js';

const MAX_NESTING = 16;

/** The variables of the innermost machine frame, with those of what was inlined there, innermost first. */
function localsAtTop(scopes: readonly FrameScope[]): Local[] {
  return scopes.filter(({ activation }) => activation === scopes[0]?.activation).flatMap(({ locals }) => locals);
}

/** The variables and members that a register holds in the first of `scopes`. */
export function heldIn(scopes: readonly FrameScope[], register: number): NamedValue[] {
  return localsAtTop(scopes).flatMap(({ name, value }) => {
    const { place } = value;
    let start = 0;
    for (const piece of place.kind === 'pieces' ? place.pieces : [{ place, size: 0 }]) {
      if (piece.place.kind === 'register' && piece.place.register === register)
        return partAt({ name, value }, start / 8) ?? [];
      start += piece.size;
    }
    return [];
  });
}

/** The number or pointer that is stored at an address, among the variables of the first of `scopes`. */
export function storedAt(scopes: readonly FrameScope[], address: number): NamedValue | undefined {
  for (const { name, value } of localsAtTop(scopes)) {
    const found = value.address === undefined ? undefined : partAt({ name, value }, address - value.address);
    if (found) return found;
  }
  return undefined;
}

/** The number or pointer that lies this many bytes from where a pointer points: `sensor->config`, `*count`, `samples[3]`. */
export function memberAt({ name, value }: NamedValue, offset: number): NamedValue | undefined {
  const { target } = value;
  const { size } = target.type;
  if (value.type.kind === 'reference') return partAt({ name, value: target }, offset);
  if (value.type.kind !== 'pointer' || !size) return undefined;
  const index = Math.floor(offset / size);
  if (index !== 0) return partAt({ name: `${name}[${index}]`, value: value.element(index) }, offset - index * size);
  const found = partAt({ name: '', value: target }, offset);
  const path = found?.name.startsWith('.')
    ? `${name}->${found.name.slice(1)}`
    : found?.name
      ? `(*${name})${found.name}`
      : `*${name}`;
  return found && { name: path, value: found.value };
}

/** The number or pointer that begins this many bytes into a value. */
export function partAt({ name, value }: NamedValue, offset: number, depth = 0): NamedValue | undefined {
  const { type } = value;
  if (offset < 0 || offset >= (type.size ?? 0) || depth > MAX_NESTING) return undefined;
  if (!isAggregate(type)) return offset === 0 ? { name, value } : undefined;
  if (type.kind === 'array') {
    const each = type.target.size ?? 1;
    const index = Math.floor(offset / each);
    return partAt({ name: `${name}[${index}]`, value: value.element(index) }, offset % each, depth + 1);
  }
  for (const member of membersOf(value)) {
    const start = (member.value.offset - value.offset) / 8;
    const isPlain = member.value.width === undefined && member.value.place === value.place;
    const found = isPlain && partAt({ name: `${name}.${member.name}`, value: member.value }, offset - start, depth + 1);
    if (found) return found;
  }
  return undefined;
}

function isAggregate({ kind }: Type): boolean {
  return kind === 'struct' || kind === 'union' || kind === 'array';
}
