import { At, Form, Tag } from './constants.js';
import { tolerate } from './encoding.js';
import type { Entries, Entry } from './entry.js';
import { unitsMentioning } from './name-search.js';
import { Op } from './operations.js';
import type { Unit } from './unit.js';

/** An enumerator is listed by the entry of its enum. */
export type NameKind = 'type' | 'variable' | 'enumerator';

const TAGS: Readonly<Record<NameKind, ReadonlySet<number>>> = {
  type: new Set([Tag.structureType, Tag.classType, Tag.unionType, Tag.enumerationType, Tag.typedef, Tag.baseType]),
  variable: new Set([Tag.variable]),
  enumerator: new Set([Tag.enumerator]),
};

type Table = Map<string, number[]>;

/** Where an entry lies: in a function, or in the enum at this offset. */
type Context = 'function' | number;

/** The entries that have a name, listed a unit and a kind at a time as they are wanted. */
export class NameIndex {
  private readonly tables: Record<NameKind, Map<Unit, Table>> = {
    type: new Map(),
    variable: new Map(),
    enumerator: new Map(),
  };
  /** By offset in `.debug_str`. Each unit describes a header's types again, but the linker merges the texts. */
  private readonly texts = new Map<number, string | undefined>();

  constructor(private readonly entries: Entries) {}

  /** Those of the unit `first` come first. */
  *find(kind: NameKind, name: string, first?: Unit): Generator<Entry> {
    for (const unit of this.unitsToSearch(kind, name, first)) {
      for (const offset of this.tableOf(kind, unit).get(name) ?? []) {
        const entry = this.entries.at(offset);
        if (entry) yield entry;
      }
    }
  }

  all(kind: NameKind): Entry[] {
    const offsets = this.entries.units.flatMap((unit) => [...this.tableOf(kind, unit).values()].flat());
    return offsets.flatMap((offset) => this.entries.at(offset) ?? []);
  }

  private *unitsToSearch(kind: NameKind, name: string, first?: Unit): Generator<Unit> {
    const { units } = this.entries;
    // After link-time optimisation, a variable is defined in one unit and has its name in another.
    const sources = [first ? [first] : [], unitsMentioning(this.entries, name), kind === 'variable' ? units : []];
    const searched = new Set<Unit>();
    for (const source of sources) {
      for (const unit of source) if (searched.size < searched.add(unit).size) yield unit;
    }
  }

  private tableOf(kind: NameKind, unit: Unit): Table {
    const known = this.tables[kind].get(unit);
    if (known) return known;
    const table: Table = new Map();
    const tags = TAGS[kind];
    const visit = ({ tag }: { tag: number }, offset: number, context?: Context): Context | undefined => {
      if (tags.has(tag) && (tag !== Tag.variable || context !== 'function' || this.isStatic(offset))) {
        const name = this.nameAt(unit, offset);
        const listed = kind === 'enumerator' && typeof context === 'number' ? context : offset;
        if (name !== undefined && !table.get(name)?.push(listed)) table.set(name, [listed]);
      }
      return tag === Tag.subprogram ? 'function' : tag === Tag.enumerationType ? offset : context;
    };
    if (unit.root) tolerate(() => unit.walk(visit));
    this.tables[kind].set(unit, table);
    return table;
  }

  private isStatic(offset: number): boolean {
    const code = this.entries.at(offset)?.block(At.location);
    if (code?.[0] === Op.addr) return code.length % 4 === 1 || code.at(-1) !== Op.stackValue;
    return code?.[0] === Op.addrx && code.at(-1) !== Op.stackValue;
  }

  private nameAt(unit: Unit, offset: number): string | undefined {
    const die = unit.readDie(offset);
    const value = die.get(At.name);
    if (!value)
      return die.has(At.specification) || die.has(At.abstractOrigin) ? this.entries.at(offset)?.name : undefined;
    if (value.form !== Form.strp) return unit.string(value);
    if (!this.texts.has(value.raw)) this.texts.set(value.raw, unit.string(value));
    return this.texts.get(value.raw);
  }
}
