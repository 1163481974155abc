import { stringAt } from '../../model/bytes.js';
import { type Range, RangeMap } from '../range-map.js';
import { type ElfFile, EM_ARM, SHT_SYMTAB } from './elf-file.js';

const STT_NOTYPE = 0;
const STT_OBJECT = 1;
const STT_FUNC = 2;
const STB_GLOBAL = 1;
const STB_WEAK = 2;

export interface ElfSymbol extends Range {
  name: string;
}

interface Entry extends ElfSymbol {
  type: number;
  /** Among aliases, the lowest is the name to show. */
  rank: number;
  /** The end of the symbol's section if that holds code. */
  codeEnd?: number;
}

export class SymbolTable {
  private readonly entries: Entry[];
  private readonly functions: RangeMap<Entry>;
  private readonly labels: RangeMap<Entry>;
  private objects?: RangeMap<Entry>;
  private byName?: Map<string, Entry>;

  constructor(elf: ElfFile) {
    this.entries = readEntries(elf).sort((a, b) => a.start - b.start || a.rank - b.rank);
    const inCode = this.entries.filter((entry) => entry.codeEnd !== undefined);
    this.functions = new RangeMap(inCode.filter((entry) => entry.type === STT_FUNC));
    this.labels = new RangeMap(extendUnsized(inCode));
  }

  get all(): readonly ElfSymbol[] {
    return this.entries;
  }

  get isEmpty(): boolean {
    return this.entries.length === 0;
  }

  /** Assembly routines often have no size or type; those are taken to reach the next symbol. */
  functionAt(address: number): ElfSymbol | undefined {
    return this.functions.find(address) ?? this.labels.find(address);
  }

  /** A function that the linker really placed at this address, as opposed to a label or a table. */
  functionStartingAt(address: number): ElfSymbol | undefined {
    const isIt = (entry: Entry): boolean => entry.start === address && entry.type === STT_FUNC;
    return this.functions.find(address, isIt) ?? this.labels.find(address, isIt);
  }

  objectAt(address: number): ElfSymbol | undefined {
    this.objects ??= new RangeMap(this.entries.filter((entry) => entry.type === STT_OBJECT));
    return this.objects.find(address);
  }

  named(name: string): ElfSymbol | undefined {
    this.byName ??= new Map(this.entries.toSorted((a, b) => b.rank - a.rank).map((entry) => [entry.name, entry]));
    return this.byName.get(name);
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
    entries.push({
      name: stringAt(names, nameAt),
      start,
      end: start + size,
      type,
      rank: (type === STT_NOTYPE ? 4 : 0) + (binding === STB_GLOBAL ? 0 : binding === STB_WEAK ? 2 : 1),
      codeEnd: section?.isCode ? section.address + section.size : undefined,
    });
  }
  return entries;
}

function extendUnsized(sorted: readonly Entry[]): Entry[] {
  const sizedStarts = new Set(sorted.filter(({ start, end }) => end > start).map(({ start }) => start));
  const extended: Entry[] = [];
  let next = Number.POSITIVE_INFINITY;
  let current = next;
  for (const entry of sorted.toReversed()) {
    if (entry.start < current) [next, current] = [current, entry.start];
    if (entry.type === STT_OBJECT || sizedStarts.has(entry.start)) continue;
    extended.push({ ...entry, end: Math.min(next, entry.codeEnd ?? next) });
  }
  return extended.reverse();
}
