import type { Global } from '../../symbols/dwarf/declarations.js';
import type { Type } from '../../symbols/dwarf/type.js';
import type { FirmwareImage } from '../../symbols/firmware-image.js';
import { remembered } from '../remembered.js';
import type { Value } from '../variables/value.js';
import type { Dump } from './rtos.js';

/** Damaged debug information can make a type contain itself. */
const MAX_DEPTH = 12;
const MAX_OBJECTS = 1024;
const MAX_STEPS = 200_000;

/** A global variable, or a member or element of one. */
export interface StaticObject {
  /** As C has it: `ports[1].lock`. */
  name: string;
  type: Type;
  address: number;
}

/** The variable at an address, and then each smaller part of it that holds the address. */
export const objectsAt = remembered((image, address: number): readonly StaticObject[] => {
  const global = globalAt(image, address);
  return global?.address === undefined ? [] : partsAt({ ...global, address: global.address }, address);
});

/** Like `TypedMemory.global`, for the kernel's variables, which every crash asks for. */
export function kernelVariable({ image, typed }: Dump, name: string): Value | undefined {
  const global = globalNamed(image, name);
  return global?.address === undefined ? undefined : typed.at(global.type, global.address);
}

/** `file:name` is a static variable of that file. */
const globalNamed = remembered(({ symbols, declarations }, path: string): Global | undefined => {
  const [name = '', file] = path.split(':').reverse();
  return symbols.named(name) && declarations.global(name, { file });
});

/** An object, and then each smaller part of it that holds an address. Of a union's members, none is chosen. */
function partsAt({ name, type, address: start }: StaticObject, address: number): StaticObject[] {
  const parts = [{ name, type, address: start }];
  for (let part = partOf(parts[0] as StaticObject, address); part && parts.length < MAX_DEPTH; ) {
    parts.push(part);
    part = partOf(part, address);
  }
  return parts;
}

function partOf({ name, type, address: start }: StaticObject, address: number): StaticObject | undefined {
  const offset = address - start;
  const each = type.kind === 'array' ? type.target.size : undefined;
  if (each) {
    const index = Math.floor(offset / each);
    return { name: `${name}[${index}]`, type: type.target, address: start + index * each };
  }
  if (type.kind !== 'struct') return undefined;
  const member = type.members.find((m) => !m.bits && offset >= m.offset && offset < m.offset + (m.type.size ?? 0));
  return member && { name: memberName(name, member.name), type: member.type, address: start + member.offset };
}

function memberName(owner: string, member: string | undefined): string {
  return member === undefined ? owner : `${owner}.${member}`;
}

function globalAt({ symbols, declarations }: FirmwareImage, address: number): Global | undefined {
  const symbol = symbols.objectAt(address);
  if (!symbol) return undefined;
  // Asking by name reads only the units up to the variable's own. GCC numbers a function's static variables.
  const named = declarations.global(symbol.name.replace(/\.\d+$/, ''));
  return named?.address === symbol.start ? named : declarations.globals.find((each) => each.address === symbol.start);
}

/** Every static struct with this tag, also those inside other variables. */
export const structsNamed = remembered((image, tag: string) =>
  search(image, (type) => type.kind === 'struct' && type.shape.tag === tag),
);

/** Every static pointer to a struct with this tag. */
export const pointersTo = remembered((image, tag: string) =>
  search(image, (type) => type.kind === 'pointer' && type.target.shape.tag === tag),
);

function search({ declarations }: FirmwareImage, isWanted: (type: Type) => boolean): StaticObject[] {
  const objects: StaticObject[] = [];
  let steps = 0;
  const visit = ({ name, type, address }: StaticObject, depth: number): void => {
    if (depth > MAX_DEPTH || objects.length >= MAX_OBJECTS || ++steps > MAX_STEPS) return;
    if (isWanted(type)) objects.push({ name, type, address });
    else if (type.kind === 'struct') {
      for (const member of type.members)
        visit({ name: memberName(name, member.name), type: member.type, address: address + member.offset }, depth + 1);
    } else if (type.kind === 'array') {
      const { target } = type;
      // If the first element holds nothing that is wanted, neither do the rest.
      for (let i = 0, before = -1; i < (type.count ?? 0) && objects.length > before; i++) {
        before = objects.length;
        visit({ name: `${name}[${i}]`, type: target, address: address + i * (target.size ?? 0) }, depth + 1);
      }
    }
  };
  for (const { name, type, address } of declarations.globals)
    if (address !== undefined && !type.isConstant) visit({ name, type, address }, 0);
  return objects;
}
