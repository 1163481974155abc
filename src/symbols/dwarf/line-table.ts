import type { ByteCursor } from '../../model/bytes.js';
import { lastRowAtOrBelow, type Range, RangeMap } from '../range-map.js';
import { At } from './constants.js';
import { tolerate } from './encoding.js';
import { fullPathOf, type LineHeader, readLineHeader } from './line-header.js';
import { isTombstone } from './ranges.js';
import type { Unit } from './unit.js';

const LNS = {
  extended: 0,
  copy: 1,
  advancePc: 2,
  advanceLine: 3,
  setFile: 4,
  constAddPc: 8,
  fixedAdvancePc: 9,
} as const;
const LNE = { endSequence: 1, setAddress: 2 } as const;

/** A run of rows with rising addresses. */
interface Sequence extends Range {
  firstRow: number;
  endRow: number;
}

/** The rows of all sequences of a unit, outside the heap, where the garbage collector need not move them. */
class Rows {
  addresses = new Float64Array(256);
  /** A line and a file for each row. */
  places = new Int32Array(2 * 256);
  count = 0;

  add(address: number, line: number, file: number): void {
    const row = this.count++;
    if (row === this.addresses.length) this.grow();
    this.addresses[row] = address;
    this.places[2 * row] = line;
    this.places[2 * row + 1] = file;
  }

  addressOf(row: number): number {
    return this.addresses[row] as number;
  }

  private grow(): void {
    const { addresses, places } = this;
    this.addresses = new Float64Array(addresses.length * 2);
    this.addresses.set(addresses);
    this.places = new Int32Array(places.length * 2);
    this.places.set(places);
  }
}

/** The addresses of one unit, mapped to files and lines. */
export class LineTable {
  readonly sequences: readonly Range[];
  private readonly byAddress: RangeMap<Sequence>;
  private readonly rows = new Rows();
  private readonly paths: (string | undefined)[] = [];
  private header: LineHeader | undefined;

  /**
   * Units share `knownPaths`, so that equal paths are one string, which compares at once.
   * `chooseAtZero` picks, from the sequences that begin at address 0, the one that was not discarded, if any.
   */
  constructor(
    private readonly unit: Unit,
    private readonly knownPaths: Map<string, string>,
    chooseAtZero: (candidates: Range[]) => Range | undefined,
  ) {
    const all: Sequence[] = [];
    const offset = unit.root?.number(At.stmtList);
    if (offset !== undefined) {
      tolerate(() => {
        const cursor = unit.elf.cursor(unit.sections.line, offset);
        this.header = readLineHeader(unit, cursor);
        runProgram(cursor, this.header, this.rows, all);
      });
    }
    const atZero = chooseAtZero(all.filter(({ start }) => start === 0));
    const live = all.filter((sequence) => sequence.start !== 0 || sequence === atZero);
    this.sequences = live;
    this.byAddress = new RangeMap(live);
  }

  file(index: number | undefined): string | undefined {
    if (index === undefined || !this.header) return undefined;
    return this.paths[index] ?? this.readPath(this.header, index);
  }

  /** Whether no row begins after `start` and up to `address`. */
  isInFirstRow(start: number, address: number): boolean {
    const sequence = this.byAddress.find(address);
    if (!sequence) return false;
    const row = lastRowAtOrBelow(this.rows.addresses, 1, sequence.firstRow, sequence.endRow, address);
    // Optimised code has several rows at its start, and locations that allow for the prologue.
    return this.rows.addressOf(row) === start && (row === sequence.firstRow || this.rows.addressOf(row - 1) !== start);
  }

  find(address: number): { file: string | undefined; line: number | undefined } | undefined {
    const sequence = this.byAddress.find(address);
    if (!sequence) return undefined;
    const { addresses, places } = this.rows;
    const row = lastRowAtOrBelow(addresses, 1, sequence.firstRow, sequence.endRow, address);
    return { file: this.file(places[2 * row + 1]), line: places[2 * row] || undefined };
  }

  private readPath(header: LineHeader, index: number): string | undefined {
    const path = fullPathOf(this.unit, header, index);
    if (path === undefined) return undefined;
    const known = this.knownPaths.get(path) ?? path;
    this.knownPaths.set(known, known);
    this.paths[index] = known;
    return known;
  }
}

function runProgram(cursor: ByteCursor, header: LineHeader, rows: Rows, sequences: Sequence[]): void {
  const { opcodeBase, lineBase, lineRange, minimumInstructionLength: step, end } = header;
  let address = 0;
  let line = 1;
  let file = 1;
  let firstRow = 0;
  let isDiscarded = false;

  cursor.offset = header.programStart;
  while (cursor.offset < end) {
    const opcode = cursor.u8();
    if (opcode >= opcodeBase || opcode === LNS.copy) {
      if (opcode >= opcodeBase) {
        address += Math.floor((opcode - opcodeBase) / lineRange) * step;
        line += lineBase + ((opcode - opcodeBase) % lineRange);
      }
      // Of the rows for one address only the last is ever found, and optimised code has several for most.
      if (rows.count > firstRow && rows.addressOf(rows.count - 1) === address) rows.count--;
      rows.add(address, line, file);
    } else if (opcode === LNS.extended) {
      const length = cursor.uleb();
      const operation = cursor.skip(length);
      const next = cursor.offset;
      if (length > 0 && cursor.bytes[operation] === LNE.setAddress) {
        cursor.offset = operation + 1;
        address = cursor.word(length - 1);
        isDiscarded ||= isTombstone(address);
      } else if (length > 0 && cursor.bytes[operation] === LNE.endSequence) {
        if (isDiscarded) rows.count = firstRow;
        if (rows.count > firstRow)
          sequences.push({ start: rows.addressOf(firstRow), end: address, firstRow, endRow: rows.count });
        firstRow = rows.count;
        address = 0;
        line = 1;
        file = 1;
        isDiscarded = false;
      }
      cursor.offset = next;
    } else if (opcode === LNS.advancePc) address += cursor.uleb() * step;
    else if (opcode === LNS.advanceLine) line += cursor.sleb();
    else if (opcode === LNS.setFile) file = cursor.uleb();
    else if (opcode === LNS.constAddPc) address += Math.floor((255 - opcodeBase) / lineRange) * step;
    else if (opcode === LNS.fixedAdvancePc) address += cursor.u16();
    else for (let i = header.operandCounts[opcode - 1] ?? 0; i > 0; i--) cursor.skipLeb();
  }
}
