import type { Entry, Language } from './entry.js';

/** Anonymous members and base classes are searched this deep, which also ends a cycle. */
const MAX_NESTING = 16;
const MAX_SEARCHED = 4096;

/** What a type is once typedefs and qualifiers are taken off. A class is a `struct`. */
export type TypeKind =
  | 'void'
  | 'integer'
  | 'bool'
  | 'float'
  | 'enum'
  | 'pointer'
  | 'reference'
  | 'array'
  | 'struct'
  | 'union'
  | 'function'
  | 'unknown';

export interface Member {
  /** Undefined for an anonymous struct or union, and for a base class. */
  name: string | undefined;
  type: Type;
  /** In bytes. NaN for a virtual base class, which lies where the object's vtable says. */
  offset: number;
  /** Of a bit field: how far above the lowest bit at `offset` it begins, and its width. */
  bits?: { offset: number; size: number };
  isBase?: boolean;
  /** Of a virtual base class: the DWARF expression that takes the object's address to its own. */
  locator?: { entry: Entry; code: Uint8Array };
}

export interface Enumerator {
  name: string;
  value: bigint;
}

/** The alternatives of a Rust enum. */
export interface Variants {
  discriminant: Member | undefined;
  /** The one without a value is taken when no other fits. */
  cases: { value: bigint | undefined; member: Member }[];
}

export interface Layout {
  size: number | undefined;
  members: readonly Member[];
  enumerators?: readonly Enumerator[];
  variants?: Variants;
}

/** What a type shares with its typedefs. The parts that lead to other types are read when first wanted. */
export interface Shape {
  kind: TypeKind;
  size?: number;
  isSigned?: boolean;
  isCharacter?: boolean;
  /** The name of a base type, struct, union or enum, without its scopes. */
  tag?: string;
  language?: Language;
  count?: number;
  /** Of a part of an array: the index that its first element has in the whole. */
  firstIndex?: number;
  /** The subrange of an array whose length is known only at run time. */
  bound?: Entry;
  target?: () => Type;
  layout?: () => Layout;
}

/** Writes a type around a declarator, as C does: `int` around `*[4]`. */
export type Spelling = (declarator: string) => string;

export interface Traits {
  isConst?: boolean;
  isVolatile?: boolean;
  /** It is written with a star, and not by a typedef's name, so that a qualifier goes behind. */
  hasStar?: boolean;
}

export function spelledAs(name: () => string): Spelling {
  return (declarator) => (declarator ? `${name()} ${declarator}` : name());
}

/** A type of the firmware. Every property but `name` sees through typedefs and qualifiers. */
export class Type {
  private spelled: string | undefined;

  constructor(
    readonly shape: Shape,
    readonly spell: Spelling,
    readonly traits: Traits = {},
  ) {}

  /** The program cannot change it. */
  get isConstant(): boolean {
    return this.traits.isConst === true && !this.traits.isVolatile;
  }

  /** As the source spells it: `const struct span *`. */
  get name(): string {
    this.spelled ??= this.spell('');
    return this.spelled;
  }

  get kind(): TypeKind {
    return this.shape.kind;
  }

  /** In bytes. Undefined for a struct that is only declared, and an array of unknown length. */
  get size(): number | undefined {
    const { size, kind, count, layout } = this.shape;
    if (kind !== 'array') return size ?? layout?.().size;
    const each = this.target.size;
    return count === undefined || each === undefined ? undefined : count * each;
  }

  /** What a pointer points to, an array's element, or a function's result. */
  get target(): Type {
    return this.shape.target?.() ?? VOID;
  }

  /** An array's length. */
  get count(): number | undefined {
    return this.shape.count;
  }

  get members(): readonly Member[] {
    return this.shape.layout?.().members ?? [];
  }

  get enumerators(): readonly Enumerator[] {
    return this.shape.layout?.().enumerators ?? [];
  }

  get variants(): Variants | undefined {
    return this.shape.layout?.().variants;
  }

  /** A member, or a path such as `base.prio`, with its offset from the start of this type. */
  member(path: string): Member | undefined {
    let found: Member | undefined = { name: undefined, type: this, offset: 0 };
    for (const name of path.split('.')) {
      const steps: Member[] | undefined = found?.type.stepsTo(name);
      const last: Member | undefined = steps?.at(-1);
      found = last && { ...last, offset: (steps ?? []).reduce((sum, step) => sum + step.offset, found?.offset ?? 0) };
    }
    return found;
  }

  /** The anonymous members and base classes that lead to a member, and then that member. */
  stepsTo(name: string, depth = 0, searched = { count: 0 }): Member[] | undefined {
    const own = this.members.find((member) => member.name === name);
    if (own) return [own];
    for (const member of depth < MAX_NESTING ? this.members : []) {
      if (member.name !== undefined || ++searched.count > MAX_SEARCHED) continue;
      const rest = member.type.stepsTo(name, depth + 1, searched);
      if (rest) return [member, ...rest];
    }
    return undefined;
  }
}

export const VOID: Type = new Type(
  { kind: 'void' },
  spelledAs(() => 'void'),
);

export const UNKNOWN: Type = new Type(
  { kind: 'unknown' },
  spelledAs(() => '?'),
);

export function baseType(name: string, shape: Shape): Type {
  return new Type(
    shape,
    spelledAs(() => name),
  );
}

export function pointerTo(target: Type, size: number, sign: '*' | '&' | '&&' = '*'): Type {
  const shape: Shape = { kind: sign === '*' ? 'pointer' : 'reference', size, target: () => target };
  return new Type(shape, (declarator) => target.spell(sign + declarator), { hasStar: true });
}

/** A pointer's declarator binds less tightly than brackets do. */
export function grouped(declarator: string): string {
  return /^[*&]/.test(declarator) ? `(${declarator})` : declarator;
}

export function arrayOf(element: Type, count: number | undefined, language?: Language, bound?: Entry): Type {
  const spell: Spelling =
    language === 'rust'
      ? spelledAs(() => `[${element.name}; ${count ?? '_'}]`)
      : (declarator) => element.spell(`${grouped(declarator)}[${count ?? ''}]`);
  return new Type({ kind: 'array', count, bound, language, target: () => element }, spell, element.traits);
}
