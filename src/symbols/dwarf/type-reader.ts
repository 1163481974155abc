import { At, Tag } from './constants.js';
import { type Entry, languageOf } from './entry.js';
import {
  arrayOf,
  baseType,
  grouped,
  type Layout,
  pointerTo,
  type Shape,
  spelledAs,
  Type,
  type TypeKind,
  UNKNOWN,
  VOID,
} from './type.js';
import { readEnumerators, readLayout } from './type-layout.js';

/** Pointers, arrays, typedefs and qualifiers nest this deep at most, which also ends a cycle. */
const MAX_DEPTH = 64;
const MAX_DIMENSIONS = 16;
const MAX_SIGNATURE_LENGTH = 512;

/** By `DW_ATE_` number. */
const ENCODINGS: Readonly<Record<number, Omit<Shape, 'size'>>> = {
  1: { kind: 'integer' },
  2: { kind: 'bool' },
  4: { kind: 'float' },
  5: { kind: 'integer', isSigned: true },
  6: { kind: 'integer', isSigned: true, isCharacter: true },
  7: { kind: 'integer' },
  8: { kind: 'integer', isCharacter: true },
  16: { kind: 'integer', isCharacter: true },
};
const DW_ATE_COMPLEX_FLOAT = 3;

const QUALIFIERS: Readonly<Record<number, string>> = {
  [Tag.constType]: 'const',
  [Tag.volatileType]: 'volatile',
  [Tag.restrictType]: 'restrict',
  [Tag.atomicType]: '_Atomic',
};

export const KEYWORDS: Readonly<Record<number, string>> = {
  [Tag.structureType]: 'struct',
  [Tag.classType]: 'struct',
  [Tag.unionType]: 'union',
  [Tag.enumerationType]: 'enum',
};

function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

/** With its namespaces and classes. C has none, and a type inside a function goes by its own name. */
export function qualifiedName(entry: Entry): string | undefined {
  const { name } = entry;
  if (name === undefined || languageOf(entry.unit) === 'c') return name;
  const { scopes } = entry;
  const outer = scopes.slice(scopes.findLastIndex(({ tag }) => tag === Tag.subprogram) + 1);
  return [...outer.flatMap((scope) => scope.name ?? []), name].join('::');
}

/** Makes a `Type` of an entry, once. */
export class TypeReader {
  private readonly types = new Map<number, Type>();
  private depth = 0;

  /** `define` finds the definition of a struct that a unit only declares. */
  constructor(private readonly define: (declaration: Entry) => Entry | undefined) {}

  /** The type of a variable, a member or a function's result. */
  readonly typeOf = (entry: Entry): Type => {
    const holder = entry.holderOf(At.type);
    const described = holder?.reference(At.type);
    return described ? this.describedBy(described) : holder ? UNKNOWN : VOID;
  };

  describedBy(entry: Entry): Type {
    let type = this.types.get(entry.offset);
    if (type) return type;
    if (this.depth >= MAX_DEPTH) return UNKNOWN;
    this.types.set(entry.offset, UNKNOWN);
    this.depth++;
    type = this.read(entry.reference(At.signature) ?? entry);
    this.depth--;
    this.types.set(entry.offset, type);
    return type;
  }

  private read(entry: Entry): Type {
    switch (entry.tag) {
      case Tag.baseType:
        return readBase(entry);
      case Tag.pointerType:
        return this.readPointer(entry, '*');
      case Tag.referenceType:
        return this.readPointer(entry, '&');
      case Tag.rvalueReferenceType:
        return this.readPointer(entry, '&&');
      case Tag.typedef: {
        const { shape, traits } = this.typeOf(entry);
        return new Type(shape, spelledAs(once(() => qualifiedName(entry) ?? '?')), { ...traits, hasStar: false });
      }
      case Tag.arrayType:
        return this.readArray(entry);
      case Tag.structureType:
      case Tag.classType:
      case Tag.unionType:
        return this.readStruct(entry);
      case Tag.enumerationType:
        return this.readEnum(entry);
      case Tag.subroutineType:
      case Tag.subprogram:
        return this.readFunction(entry);
      case Tag.unspecifiedType:
        return entry.name?.includes('nullptr')
          ? baseType(entry.name, { kind: 'pointer', size: entry.unit.addressSize })
          : VOID;
      case Tag.ptrToMemberType:
        return this.readMemberPointer(entry);
      default:
        return entry.tag in QUALIFIERS ? qualified(this.typeOf(entry), QUALIFIERS[entry.tag] as string) : UNKNOWN;
    }
  }

  private readPointer(entry: Entry, sign: '*' | '&' | '&&'): Type {
    const pointer = pointerTo(this.typeOf(entry), entry.number(At.byteSize) ?? entry.unit.addressSize, sign);
    const language = languageOf(entry.unit);
    if (language !== 'rust') return pointer;
    return new Type(
      { ...pointer.shape, language },
      spelledAs(() => entry.name ?? `*const ${pointer.target.name}`),
    );
  }

  /** An offset, or for a method its address and an adjustment of `this`. */
  private readMemberPointer(entry: Entry): Type {
    const target = this.typeOf(entry);
    const size = entry.unit.addressSize;
    const word = baseType('ptrdiff_t', { kind: 'integer', isSigned: true, size });
    const members = [
      { name: '__pfn', type: pointerTo(target, size), offset: 0 },
      { name: '__delta', type: word, offset: size },
    ];
    const shape: Shape =
      target.kind === 'function' ? { kind: 'struct', layout: () => ({ size: size * 2, members }) } : word.shape;
    return new Type(shape, (declarator) => target.spell(`::*${declarator}`));
  }

  private readArray(entry: Entry): Type {
    const language = languageOf(entry.unit);
    const dimensions = entry.children.filter(({ tag }) => tag === Tag.subrangeType).slice(0, MAX_DIMENSIONS);
    if (dimensions.length === 0) return arrayOf(this.typeOf(entry), undefined, language);
    return dimensions.reduceRight((element, range) => {
      const upper = range.number(At.upperBound);
      // An upper bound of -1, for a length of 0, may be written without its sign.
      const count = range.number(At.count) ?? (upper === undefined ? upper : upper >= 0xffffffff ? 0 : upper + 1);
      const isDynamic = count === undefined && (range.die.has(At.count) || range.die.has(At.upperBound));
      return arrayOf(
        element,
        count !== undefined && count < 0 ? undefined : count,
        language,
        isDynamic ? range : undefined,
      );
    }, this.typeOf(entry));
  }

  private readStruct(entry: Entry): Type {
    const layout = once((): Layout => {
      const definition = entry.die.has(At.declaration) ? this.define(entry) : entry;
      return definition ? readLayout(definition, this.typeOf) : { size: undefined, members: [] };
    });
    return tagged(entry, entry.tag === Tag.unionType ? 'union' : 'struct', { size: entry.number(At.byteSize), layout });
  }

  private readEnum(entry: Entry): Type {
    const underlying = this.typeOf(entry);
    const size = entry.number(At.byteSize) ?? underlying.shape.size ?? 4;
    const isSigned =
      underlying.kind === 'integer'
        ? underlying.shape.isSigned
        : entry.children.some((child) => (child.constant(At.constValue) ?? 0n) < 0n);
    const layout = once(() => ({
      size,
      members: [],
      enumerators: readEnumerators(entry, Math.max(size, 1), !!isSigned),
    }));
    return tagged(entry, 'enum', { size, isSigned, layout });
  }

  private readFunction(entry: Entry): Type {
    const result = this.typeOf(entry);
    const parameters = entry.children.flatMap((child) => {
      if (child.tag === Tag.unspecifiedParameters) return '...';
      return child.tag === Tag.formalParameter ? this.typeOf(child) : [];
    });
    const list = once(() => {
      const text = parameters.map((each) => (typeof each === 'string' ? each : each.name)).join(', ');
      if (text.length > MAX_SIGNATURE_LENGTH) return '...';
      return text === '...' && !entry.die.has(At.prototyped) ? '' : text || 'void';
    });
    return new Type({ kind: 'function', target: () => result }, (declarator) =>
      result.spell(`${grouped(declarator)}(${list()})`),
    );
  }
}

function readBase(entry: Entry): Type {
  const name = entry.name ?? '?';
  const size = entry.number(At.byteSize) ?? 0;
  const encoding = entry.number(At.encoding) ?? 0;
  const language = languageOf(entry.unit);
  // Rust's `()`.
  if (size === 0) return baseType(name, { kind: 'struct', size, language });
  if (encoding === DW_ATE_COMPLEX_FLOAT && size % 2 === 0) {
    const type = baseType(name.replace(/^complex ?/, '') || 'float', { kind: 'float', size: size / 2 });
    const members = ['real', 'imag'].map((part, i) => ({ name: part, type, offset: (i * size) / 2 }));
    return baseType(name, { kind: 'struct', size, layout: () => ({ size, members }) });
  }
  const shape = size > 0 && size <= 16 ? ENCODINGS[encoding] : undefined;
  return baseType(language === 'rust' ? name : plainName(name), {
    kind: 'unknown',
    ...shape,
    size,
    language,
    tag: name,
  });
}

/** GCC writes `long unsigned int` for what people and GDB call `unsigned long`. */
function plainName(name: string): string {
  const [, width, sign = ''] = /^(short|long|long long) (unsigned )?int$/.exec(name) ?? [];
  return width ? sign + width : name;
}

function tagged(entry: Entry, kind: TypeKind, shape: Omit<Shape, 'kind'>): Type {
  const language = languageOf(entry.unit);
  const name = once(() => {
    const own = qualifiedName(entry);
    return own !== undefined && language !== 'c' ? own : `${KEYWORDS[entry.tag]} ${own ?? '{...}'}`;
  });
  return new Type({ ...shape, kind, language, tag: entry.name }, spelledAs(name));
}

export function qualified(type: Type, qualifier: string): Type {
  const { traits } = type;
  const isConst = traits.isConst || qualifier === 'const';
  const isVolatile = traits.isVolatile || qualifier === 'volatile';
  // GCC qualifies both an array and its elements.
  const isRepeated = type.kind === 'array' && (qualifier === 'const' ? traits.isConst : traits.isVolatile);
  if (isRepeated) return type;
  const spell = (declarator: string): string =>
    traits.hasStar && type.kind !== 'array'
      ? type.spell(` ${qualifier}${declarator && ` ${declarator.trimStart()}`}`)
      : `${qualifier} ${type.spell(declarator)}`;
  return new Type(type.shape, spell, { ...traits, isConst, isVolatile });
}
