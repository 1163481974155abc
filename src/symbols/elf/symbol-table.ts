import { stringAt } from '../../model/bytes.js';
import { positionsOf, terminated } from '../byte-search.js';
import { lastAtOrBelow, type Range, RangeMap } from '../range-map.js';
import { type ElfFile, EM_ARM, SHT_SYMTAB } from './elf-file.js';

const STT_NOTYPE = 0;
const STT_OBJECT = 1;
const STT_FUNC = 2;
const STB_GLOBAL = 1;
const STB_WEAK = 2;

/** A search for a name costs about this share of decoding all the names, which one crash seldom needs. */
const SEARCHES_BEFORE_INDEX = 64;

export interface ElfSymbol extends Range {
  name: string;
}

class Entry implements ElfSymbol {
  private text: string | undefined;

  constructor(
    readonly names: Uint8Array,
    readonly nameAt: number,
    readonly start: number,
    readonly end: number,
    readonly type: number,
    /** Among aliases, the lowest is the name to show. */
    readonly rank: number,
    /** The end of the symbol's section if that holds code. */
    readonly codeEnd: number | undefined,
  ) {}

  /** Read when wanted: a backtrace needs a dozen of thousands. */
  get name(): string {
    this.text ??= stringAt(this.names, this.nameAt);
    return this.text;
  }

  endingAt(end: number): Entry {
    return new Entry(this.names, this.nameAt, this.start, end, this.type, this.rank, this.codeEnd);
  }
}

export class SymbolTable {
  private readonly entries: Entry[];
  private readonly inCode: Entry[];
  private readonly functions: RangeMap<Entry>;
  private labels?: RangeMap<Entry>;
  private objects?: RangeMap<Entry>;
  private byName?: Map<string, Entry>;
  private searches = 0;

  constructor(elf: ElfFile) {
    this.entries = readEntries(elf).sort((a, b) => a.start - b.start || a.rank - b.rank);
    this.inCode = this.entries.filter((entry) => entry.codeEnd !== undefined);
    this.functions = new RangeMap(this.inCode.filter((entry) => entry.type === STT_FUNC));
  }

  get all(): readonly ElfSymbol[] {
    return this.entries;
  }

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  /** Assembly routines often have no size or type; those are taken to reach the next symbol. */
  functionAt(address: number): ElfSymbol | undefined {
    return this.functions.find(address) ?? this.labelAt(address);
  }

  /** A function that the linker really placed at this address, as opposed to a label or a table. */
  functionStartingAt(address: number): ElfSymbol | undefined {
    const isIt = (entry: Entry): boolean => entry.start === address && entry.type === STT_FUNC;
    const { inCode } = this;
    // The map of labels takes long to make, and is of use only if such a symbol exists.
    let at = lastAtOrBelow(inCode.length, address, (i) => inCode[i]?.start ?? 0);
    while (inCode[at]?.start === address && inCode[at]?.type !== STT_FUNC) at--;
    if (inCode[at]?.start !== address) return undefined;
    return this.functions.find(address, isIt) ?? this.labelAt(address, isIt);
  }

  objectAt(address: number): ElfSymbol | undefined {
    this.objects ??= new RangeMap(this.entries.filter((entry) => entry.type === STT_OBJECT));
    return this.objects.find(address);
  }

  named(name: string): ElfSymbol | undefined {
    if (this.searches++ < SEARCHES_BEFORE_INDEX) return this.search(name);
    this.byName ??= new Map(this.entries.toSorted((a, b) => b.rank - a.rank).map((entry) => [entry.name, entry]));
    return this.byName.get(name);
  }

  private search(name: string): Entry | undefined {
    const { entries } = this;
    const places = new Set(entries[0] && name ? positionsOf(terminated(name), entries[0].names) : []);
    let best: Entry | undefined;
    for (const entry of places.size > 0 ? entries : []) {
      if (places.has(entry.nameAt) && entry.rank <= (best?.rank ?? entry.rank)) best = entry;
    }
    return best;
  }

  private labelAt(address: number, accept?: (entry: Entry) => boolean): Entry | undefined {
    if (address < (this.inCode[0]?.start ?? 0)) return undefined;
    this.labels ??= new RangeMap(extendUnsized(this.inCode));
    return this.labels.find(address, accept);
  }
}

function readEntries(elf: ElfFile): Entry[] {
  const table = elf.sections.find((section) => section.type === SHT_SYMTAB);
  if (!table) return [];
  const names = elf.contents(elf.sections[table.link]);
  const cursor = elf.cursor(elf.contents(table));
  const is64 = elf.wordSize === 8;
  const entries: Entry[] = [];
  while (cursor.remaining >= (is64 ? 24 : 16)) {
    const nameAt = cursor.u32();
    let value = is64 ? 0 : cursor.u32();
    let size = is64 ? 0 : cursor.u32();
    const info = cursor.u8();
    cursor.skip(1);
    const sectionIndex = cursor.u16();
    if (is64) [value, size] = [cursor.i64(), cursor.i64()];

    const type = info & 0xf;
    // "$t" and "$d" mark Thumb code and data, and ".L" begins the assembler's own labels.
    const isMarker = names[nameAt] === 0x24 || (names[nameAt] === 0x2e && names[nameAt + 1] === 0x4c);
    if (type > STT_FUNC || sectionIndex === 0 || !names[nameAt] || isMarker) continue;
    const section = elf.sections[sectionIndex];
    const start = type === STT_FUNC && elf.machine === EM_ARM ? value - (value & 1) : value;
    const binding = info >> 4;
    const rank = (type === STT_NOTYPE ? 4 : 0) + (binding === STB_GLOBAL ? 0 : binding === STB_WEAK ? 2 : 1);
    const codeEnd = section?.isCode ? section.address + section.size : undefined;
    entries.push(new Entry(names, nameAt, start, start + size, type, rank, codeEnd));
  }
  return entries;
}

function extendUnsized(sorted: readonly Entry[]): Entry[] {
  const extended: Entry[] = [];
  for (let first = 0, after = 0; first < sorted.length; first = after) {
    const { start } = sorted[first] as Entry;
    let isSized = false;
    for (; sorted[after]?.start === start; after++) isSized ||= (sorted[after] as Entry).end > start;
    if (isSized) continue;
    const next = sorted[after]?.start ?? Number.POSITIVE_INFINITY;
    for (const entry of sorted.slice(first, after)) {
      if (entry.type !== STT_OBJECT) extended.push(entry.endingAt(Math.min(next, entry.codeEnd ?? next)));
    }
  }
  return extended;
}
