import type { ByteCursor } from '../../model/bytes.js';
import type { RangeMap } from '../range-map.js';
import { At, Form, Tag } from './constants.js';
import { readBigLeb, tolerate } from './encoding.js';
import type { Die, Unit } from './unit.js';

/** References between entries are followed this far, which also ends a cycle. */
const MAX_HOPS = 8;
const MAX_NESTING = 32;
const CPP_LANGUAGES = [0x04, 0x19, 0x1a, 0x21, 0x2a, 0x2b];
const DW_LANG_RUST = 0x1c;
const NAMING_SCOPES = new Set<number>([
  Tag.namespace,
  Tag.structureType,
  Tag.classType,
  Tag.unionType,
  Tag.enumerationType,
  Tag.subprogram,
]);

export type Language = 'c' | 'c++' | 'rust';

export function languageOf(unit: Unit): Language {
  const code = unit.root?.number(At.language) ?? 0;
  return code === DW_LANG_RUST ? 'rust' : CPP_LANGUAGES.includes(code) ? 'c++' : 'c';
}

export function isFromGcc(unit: Unit): boolean {
  return tolerate(() => unit.string(unit.root?.get(At.producer)))?.startsWith('GNU ') ?? false;
}

/** The entries of all units, by their offset in `.debug_info`. */
export class Entries {
  private readonly read = new Map<number, Entry>();
  private signatures: Map<bigint, number> | undefined;
  private readonly scopes = new Map<Unit, Map<number, number>>();

  constructor(
    readonly units: readonly Unit[],
    private readonly byOffset: RangeMap<Unit>,
  ) {}

  at(offset: number | undefined): Entry | undefined {
    if (offset === undefined) return undefined;
    const known = this.read.get(offset);
    const unit = known ? undefined : this.byOffset.find(offset);
    if (!unit) return known;
    const entry = tolerate(() => new Entry(this, unit, offset, unit.tagAt(offset), unit.readDie(offset)));
    if (entry) this.read.set(offset, entry);
    return entry;
  }

  unitAt(offset: number): Unit | undefined {
    return this.byOffset.find(offset);
  }

  withSignature(signature: bigint | undefined): Entry | undefined {
    this.signatures ??= new Map(
      this.units.flatMap(({ type }) => (type ? [[type.signature, type.offset] as const] : [])),
    );
    return signature === undefined ? undefined : this.at(this.signatures.get(signature));
  }

  /** The namespace, type or function that an entry is declared in. */
  scopeOf({ unit, offset }: Entry): Entry | undefined {
    let scopes = this.scopes.get(unit);
    if (!scopes) {
      const found = new Map<number, number>();
      tolerate(() =>
        unit.walk<number>(({ tag }, at, parent) => {
          const isScope = NAMING_SCOPES.has(tag);
          const canBeNamed = isScope || tag === Tag.variable || tag === Tag.typedef || tag === Tag.member;
          if (parent !== undefined && canBeNamed) found.set(at, parent);
          return isScope ? at : parent;
        }),
      );
      scopes = found;
      this.scopes.set(unit, scopes);
    }
    return this.at(scopes.get(offset));
  }
}

/** An entry together with its place in the tree. What is corrupt reads as absent. */
export class Entry {
  private kids: Entry[] | undefined;

  constructor(
    readonly entries: Entries,
    readonly unit: Unit,
    readonly offset: number,
    readonly tag: number,
    readonly die: Die,
  ) {}

  get children(): readonly Entry[] {
    if (!this.kids) {
      const offsets: number[] = [];
      tolerate(() => this.unit.eachChild(this.offset, (offset) => offsets.push(offset)));
      this.kids = offsets.flatMap((offset) => this.entries.at(offset) ?? []);
    }
    return this.kids;
  }

  /** The entry that this one completes, or is a copy of. */
  get origin(): Entry | undefined {
    return this.reference(At.abstractOrigin) ?? this.reference(At.specification);
  }

  get name(): string | undefined {
    return this.text(At.name);
  }

  /** The namespaces, types and functions around its declaration, outermost first. */
  get scopes(): Entry[] {
    const scopes: Entry[] = [];
    for (let inner: Entry | undefined = this; inner && scopes.length < MAX_NESTING; ) {
      inner = this.entries.scopeOf(inner.declaration);
      if (inner) scopes.unshift(inner);
    }
    return scopes;
  }

  /** The last of its origins. */
  get declaration(): Entry {
    let entry: Entry = this;
    for (let hops = 0, next = entry.origin; next && hops < MAX_HOPS; hops++, next = entry.origin) entry = next;
    return entry;
  }

  /** This entry or the nearest of its origins that has the attribute. */
  holderOf(attribute: number): Entry | undefined {
    let entry: Entry | undefined = this;
    for (let hops = 0; entry && hops < MAX_HOPS; hops++, entry = entry.origin) {
      if (entry.die.has(attribute)) return entry;
    }
    return undefined;
  }

  /** Its own, or that of an origin. */
  text(attribute: number): string | undefined {
    const holder = this.holderOf(attribute);
    return (holder && tolerate(() => holder.unit.string(holder.die.get(attribute)))) || undefined;
  }

  reference(attribute: number): Entry | undefined {
    const value = this.die.get(attribute);
    if (value?.form !== Form.refSig8) return this.entries.at(this.unit.reference(value));
    return this.entries.withSignature(this.read(attribute, (cursor) => cursor.bigWord(8)));
  }

  /** Undefined unless the value is a constant. One of a fixed width has no sign, which its type has to give it. */
  constant(attribute: number): bigint | undefined {
    const value = this.die.get(attribute);
    switch (value?.form) {
      case Form.data1:
      case Form.data2:
      case Form.data4:
      case Form.flag:
        return BigInt(value.raw);
      case Form.implicitConst:
        return Number.isSafeInteger(value.raw) ? BigInt(value.raw) : undefined;
      case Form.data8:
      case Form.data16:
        return this.read(attribute, (cursor) => cursor.bigWord(value.form === Form.data8 ? 8 : 16));
      case Form.sdata:
      case Form.udata:
        return this.read(attribute, (cursor) => readBigLeb(cursor, value.form === Form.sdata));
      default:
        return undefined;
    }
  }

  /** A constant that is a size or an offset. */
  number(attribute: number): number | undefined {
    const constant = this.constant(attribute);
    return constant === undefined ? undefined : Number(constant);
  }

  /** Undefined unless the value is a block or an expression. */
  block(attribute: number): Uint8Array | undefined {
    switch (this.die.get(attribute)?.form) {
      case Form.block:
      case Form.exprloc:
        return this.read(attribute, (cursor) => cursor.take(cursor.uleb()));
      case Form.block1:
        return this.read(attribute, (cursor) => cursor.take(cursor.u8()));
      case Form.block2:
        return this.read(attribute, (cursor) => cursor.take(cursor.u16()));
      case Form.block4:
        return this.read(attribute, (cursor) => cursor.take(cursor.u32()));
      default:
        return undefined;
    }
  }

  private read<T>(attribute: number, read: (cursor: ByteCursor) => T): T | undefined {
    return tolerate(() => read(this.unit.seek(this.offset, attribute)));
  }
}
