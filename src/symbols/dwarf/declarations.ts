import { ByteCursor } from '../../model/bytes.js';
import type { ElfFile } from '../elf/elf-file.js';
import type { SymbolTable } from '../elf/symbol-table.js';
import { At, Tag } from './constants.js';
import { tolerate } from './encoding.js';
import { type Entries, type Entry, languageOf } from './entry.js';
import { NameIndex } from './name-index.js';
import { Op } from './operations.js';
import { isTombstone } from './ranges.js';
import type { Type } from './type.js';
import { KEYWORDS, qualifiedName, TypeReader } from './type-reader.js';
import type { Unit } from './unit.js';

/** A variable that lives as long as the program: a global, or a static one of a file, a class or a function. */
export interface Global {
  /** With the namespaces, classes and function around it: `poll::count`. */
  name: string;
  type: Type;
  /** Undefined if the compiler made a constant of it, split it or dropped it. */
  address: number | undefined;
  /** The source file of its unit. */
  file: string | undefined;
  entry: Entry;
}

/** Where a name is looked for first. */
export interface Nearby {
  unit?: Unit;
  /** Only in units whose source file ends with this. */
  file?: string;
}

/** Finds types, global variables and enumerators by name. Units are read only until the name is found. */
export class Declarations {
  readonly types = new TypeReader((declaration) => this.define(declaration));
  private readonly index: NameIndex;
  /** What the analysis of each crash asks for again. */
  private readonly typesByName = new Map<string, Type | undefined>();
  private readonly globalsByName = new Map<string, Global | undefined>();
  private all: Global[] | undefined;

  constructor(
    entries: Entries,
    private readonly symbols: SymbolTable,
    private readonly elf: ElfFile,
  ) {
    this.index = new NameIndex(entries);
  }

  /** By a name such as `struct k_thread` or `TCB_t`. A struct is also found without its keyword. */
  type(name: string, near?: Nearby): Type | undefined {
    return near ? this.findType(name, near) : remembered(this.typesByName, name, () => this.findType(name, {}));
  }

  private findType(name: string, near: Nearby): Type | undefined {
    const [, keyword, path = name] = /^(struct|class|union|enum)\s+(.*)$/.exec(name) ?? [];
    let byTag: Entry | undefined;
    for (const entry of this.named('type', path, near)) {
      if (entry.die.has(At.declaration)) continue;
      const own = KEYWORDS[entry.tag];
      if (keyword ? own === keyword.replace('class', 'struct') : !own || languageOf(entry.unit) !== 'c')
        return this.types.describedBy(entry);
      if (!keyword) byTag ??= entry;
    }
    return byTag && this.types.describedBy(byTag);
  }

  /** Of several with the name, the nearby one comes first, then the external one, then a file's, then a function's. */
  global(name: string, near?: Nearby): Global | undefined {
    return near ? this.findGlobal(name, near) : remembered(this.globalsByName, name, () => this.findGlobal(name, {}));
  }

  private findGlobal(name: string, near: Nearby): Global | undefined {
    const linked = this.symbols.named(name)?.start;
    let best: { global: Global; rank: number } | undefined;
    for (const entry of this.named('variable', name, near)) {
      const global = this.globalOf(entry);
      if (!global) continue;
      const isExact = global.name === name;
      const hasValue = global.address !== undefined || entry.die.has(At.location) || entry.die.has(At.constValue);
      if (isExact && entry.unit === near.unit && (hasValue || !entry.holderOf(At.external))) return global;
      if (isExact && linked !== undefined && global.address === linked) return global;
      const rank = (isExact ? 2 : 0) + (hasValue ? 1 : 0);
      if (!best || rank > best.rank) best = { global, rank };
    }
    return best?.global;
  }

  /** All that have a place in the linked program, by name. */
  get globals(): readonly Global[] {
    if (!this.all) {
      const placed = this.index
        .all('variable')
        .flatMap((entry) => (entry.die.has(At.location) && this.globalOf(entry)) || [])
        .filter(({ address, entry }) => address !== undefined || this.addressIn(entry) === undefined);
      const distinct = new Map(placed.map((global) => [`${global.name} ${global.address ?? global.file}`, global]));
      this.all = [...distinct.values()].sort((a, b) => (a.name < b.name ? -1 : a.name > b.name ? 1 : 0));
    }
    return this.all;
  }

  enumerator(name: string, near: Nearby = {}): { type: Type; value: bigint } | undefined {
    const own = lastPart(name);
    for (const entry of this.index.find('enumerator', own, near.unit)) {
      const path = `${qualifiedName(entry)}::${own}`;
      if (own !== name && !endsWithPath(path, name) && !endsWithPath(path.replace(/[^:]*::([^:]*)$/, '$1'), name))
        continue;
      const type = this.types.describedBy(entry);
      const found = type.enumerators.find((each) => each.name === own);
      if (found) return { type, value: found.value };
    }
    return undefined;
  }

  /** Whether the linker kept what a variable's entry places at this address. It gives what it drops address 0. */
  isLinked(address: number, entry: Entry): boolean {
    if (isTombstone(address)) return false;
    const symbol = this.symbols.objectAt(address);
    if (address === 0) return symbol?.name.includes(entry.name ?? '\0') ?? false;
    const isPlaced = this.elf.sections.some(
      (s) => s.isAllocated && address >= s.address && address <= s.address + s.size,
    );
    return symbol !== undefined || isPlaced;
  }

  private *named(kind: 'type' | 'variable', path: string, { unit, file }: Nearby): Generator<Entry> {
    const own = lastPart(path);
    for (const entry of this.index.find(kind, own, unit)) {
      if (file !== undefined && !`/${fileOf(entry.unit)?.replaceAll('\\', '/')}`.endsWith(`/${file}`)) continue;
      if (own === path || endsWithPath(kind === 'type' ? (qualifiedName(entry) ?? '') : pathOf(entry), path))
        yield entry;
    }
  }

  private globalOf(entry: Entry): Global | undefined {
    const name = pathOf(entry);
    let address = this.addressIn(entry);
    if (entry.die.has(At.declaration) && !entry.die.has(At.constValue)) {
      // Assembly, a linker script or a library without debug information may define it.
      address = this.symbols.named(entry.text(At.linkageName) ?? name)?.start;
      if (address === undefined || this.isDefined(entry)) return undefined;
    } else if (address !== undefined && !this.isLinked(address, entry)) address = undefined;
    return { name, type: this.types.typeOf(entry), address, file: fileOf(entry.unit), entry };
  }

  /** A definition knows more than a declaration does, such as an array's length. */
  private isDefined(declaration: Entry): boolean {
    for (const { die } of this.index.find('variable', declaration.name ?? '')) if (die.has(At.location)) return true;
    return false;
  }

  private addressIn(entry: Entry): number | undefined {
    const code = entry.block(At.location);
    if (code?.[0] !== Op.addr && code?.[0] !== Op.addrx) return undefined;
    const cursor = new ByteCursor(code, 1, this.elf.littleEndian);
    const { unit } = entry;
    const address = tolerate(() =>
      code[0] === Op.addr ? cursor.word(unit.addressSize) : unit.indexedAddress(cursor.uleb()),
    );
    return cursor.remaining === 0 ? address : undefined;
  }

  private define(declaration: Entry): Entry | undefined {
    const name = qualifiedName(declaration);
    for (const entry of this.index.find('type', declaration.name ?? '')) {
      const isSameKind = KEYWORDS[entry.tag] === KEYWORDS[declaration.tag];
      if (isSameKind && !entry.die.has(At.declaration) && qualifiedName(entry) === name) return entry;
    }
    return undefined;
  }
}

function remembered<T>(known: Map<string, T | undefined>, name: string, find: () => T | undefined): T | undefined {
  if (!known.has(name)) known.set(name, find());
  return known.get(name);
}

function fileOf(unit: Unit): string | undefined {
  return tolerate(() => unit.string(unit.root?.get(At.name)));
}

function pathOf(entry: Entry): string {
  const scopes = entry.scopes.filter(({ tag }) => tag !== Tag.enumerationType);
  return [...scopes.flatMap((scope) => scope.name ?? []), entry.name].join('::');
}

function endsWithPath(path: string, end: string): boolean {
  return path === end || path.endsWith(`::${end}`);
}

/** What follows the last `::` that is outside a template's arguments. */
function lastPart(path: string): string {
  const open = path.indexOf('<');
  const at = path.lastIndexOf('::', open < 0 || !path.endsWith('>') ? undefined : open);
  return at < 0 ? path : path.slice(at + 2);
}
