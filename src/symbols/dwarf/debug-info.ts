import type { ElfFile } from '../elf/elf-file.js';
import type { SymbolTable } from '../elf/symbol-table.js';
import { type Range, RangeMap } from '../range-map.js';
import { At } from './constants.js';
import { tolerate } from './encoding.js';
import { Entries, isFromGcc } from './entry.js';
import { readSubprograms, type Subprogram } from './functions.js';
import type { Scope } from './inline-tree.js';
import { LineTable } from './line-table.js';
import { type EntryNames, NAMELESS, Names } from './names.js';
import { rangesOf } from './ranges.js';
import { loadDebugSections } from './sections.js';
import { Unit } from './unit.js';

export interface DebugFrame {
  names: EntryNames;
  file: string | undefined;
  line: number | undefined;
}

interface Coverage extends Range {
  unit: Unit;
}

interface UnitIndex {
  /** Read when first wanted, which it is not in a unit that is only searched for tail calls. */
  readonly lines: LineTable;
  functions: RangeMap<Range & { subprogram: Subprogram }>;
}

/**
 * Answers questions about addresses from DWARF. A unit is read in full only when an address falls in it.
 *
 * GNU ld leaves the debug information of a discarded function in place and gives it address 0, where it lies over the
 * real code of any chip whose flash begins there. So whatever starts at 0 is believed only if the symbol table agrees.
 */
export class DebugInfo {
  private readonly units: RangeMap<Unit>;
  private readonly coverage: RangeMap<Coverage>;
  private readonly indexes = new Map<Unit, UnitIndex>();
  private readonly names: Names;
  private readonly paths = new Map<string, string>();
  readonly entries: Entries;
  readonly isEmpty: boolean;

  constructor(
    elf: ElfFile,
    private readonly symbols: SymbolTable,
  ) {
    const sections = loadDebugSections(elf);
    const cursor = elf.cursor(sections.info);
    const units: Unit[] = [];
    tolerate(() => {
      while (cursor.remaining > 0) units.push(new Unit(elf, sections, cursor));
    });
    this.units = new RangeMap(units);
    this.entries = new Entries(units, this.units);
    this.names = new Names(this.units);
    const covered = units.flatMap((unit) => this.coverageOf(unit).map(({ start, end }) => ({ start, end, unit })));
    this.coverage = new RangeMap(covered);
    this.isEmpty = covered.length === 0;
  }

  /** The inline chain at an address, innermost first. */
  framesAt(address: number): DebugFrame[] {
    const index = this.indexAt(address);
    if (!index) return [];
    const subprogram = index.functions.find(address)?.subprogram;
    const { lines } = index;
    const place = lines.find(address);
    let file = place?.file;
    let line = place?.line;
    if (!subprogram) return place ? [{ names: NAMELESS, file, line }] : [];
    const frames: DebugFrame[] = [];
    for (let scope: Scope | undefined = subprogram.scopeAt(address); scope; scope = scope.caller) {
      scope.names ??= this.names.of(scope.namedAt);
      frames.push({ names: scope.names, file, line });
      file = lines.file(scope.callFile);
      line = scope.callLine;
    }
    return frames;
  }

  subprogramAt(address: number): Subprogram | undefined {
    return this.indexAt(address)?.functions.find(address)?.subprogram;
  }

  /** Whether a function has yet to finish its opening line, in which it makes its frame and stores its arguments. */
  isInPrologue(address: number): boolean {
    const start = this.subprogramAt(address)?.ranges[0]?.start;
    return start !== undefined && (this.indexAt(address)?.lines.isInFirstRow(start, address) ?? false);
  }

  /** Where the function that an entry defines or declares begins. */
  entryPointOf(offset: number): number | undefined {
    const unit = this.units.find(offset);
    const die = unit?.dieAt(offset);
    const own = unit && die && tolerate(() => rangesOf(unit, die))?.[0]?.start;
    if (own) return own;
    const { linkageName, name } = this.names.of(offset);
    return this.symbols.named(linkageName ?? name ?? '')?.start;
  }

  private coverageOf(unit: Unit): readonly Range[] {
    const { root } = unit;
    if (!root || unit.type) return [];
    // Early DWARF 2 cannot give a unit several ranges, and then gives none. From a later GCC, such a unit has no code.
    if (!root.has(At.ranges) && !root.has(At.highPc))
      return unit.version > 3 && isFromGcc(unit) ? [] : this.indexOf(unit).lines.sequences;
    const ranges = tolerate(() => rangesOf(unit, root)) ?? [];
    return this.symbols.functionStartingAt(0) ? ranges : ranges.filter(({ start }) => start !== 0);
  }

  private indexAt(address: number): UnitIndex | undefined {
    const found = this.coverage.find(address, this.knows);
    return found && this.indexOf(found.unit);
  }

  private readonly knows = ({ unit }: Coverage, address: number): boolean => {
    const index = this.indexOf(unit);
    return (index.functions.find(address) ?? index.lines.find(address)) !== undefined;
  };

  private indexOf(unit: Unit): UnitIndex {
    return this.indexes.get(unit) ?? this.readIndex(unit);
  }

  private readIndex(unit: Unit): UnitIndex {
    const first = this.symbols.functionStartingAt(0);
    const all = readSubprograms(unit);
    const live = all.filter(({ ranges, offset }) => {
      const atZero = ranges.find(({ start }) => start === 0);
      if (!atZero || !first) return !atZero;
      const { linkageName, name = '' } = this.names.of(offset);
      // A static C++ function and a copy made by the optimiser have symbols that only contain the name.
      return (
        this.symbols.named(linkageName ?? name)?.start === 0 || (atZero.end === first.end && first.name.includes(name))
      );
    });
    const ownsZero = live.some(({ ranges }) => ranges.some(({ start }) => start === 0));
    const chooseAtZero = (candidates: Range[]): Range | undefined => {
      const exact = candidates.find(({ end }) => end === first?.end);
      // An assembler's unit may have no function entries; then the length alone has to vouch for it.
      return ownsZero ? (exact ?? candidates[0]) : all.length === 0 ? exact : undefined;
    };
    const { paths } = this;
    let lines: LineTable | undefined;
    const index: UnitIndex = {
      get lines() {
        lines ??= new LineTable(unit, paths, chooseAtZero);
        return lines;
      },
      // Reversed, because of several entries for the same code, such as an assembler's aliases, the last is the usual one.
      functions: new RangeMap(
        live.reverse().flatMap((subprogram) => subprogram.ranges.map(({ start, end }) => ({ start, end, subprogram }))),
      ),
    };
    this.indexes.set(unit, index);
    return index;
  }
}
