import type { ByteCursor } from '../../model/bytes.js';
import { lastAtOrBelow, type Range, RangeMap } from '../range-map.js';
import { At } from './constants.js';
import { tolerate } from './encoding.js';
import { type LineHeader, readLineHeader } from './line-header.js';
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
  addresses: number[];
  lines: number[];
  files: number[];
}

/** The addresses of one unit, mapped to files and lines. */
export class LineTable {
  readonly sequences: readonly Range[];
  private readonly byAddress: RangeMap<Sequence>;
  private files: LineHeader['files'] = [];

  /** `chooseAtZero` picks, from the sequences that begin at address 0, the one that was not discarded, if any. */
  constructor(unit: Unit, chooseAtZero: (candidates: Range[]) => Range | undefined) {
    const all: Sequence[] = [];
    const offset = unit.root?.number(At.stmtList);
    if (offset !== undefined) {
      tolerate(() => {
        const cursor = unit.elf.cursor(unit.sections.line, offset);
        const header = readLineHeader(unit, cursor);
        this.files = header.files;
        runProgram(cursor, header, all);
      });
    }
    const atZero = chooseAtZero(all.filter(({ start }) => start === 0));
    const live = all.filter((sequence) => sequence.start !== 0 || sequence === atZero);
    this.sequences = live;
    this.byAddress = new RangeMap(live);
  }

  file(index: number | undefined): string | undefined {
    return index === undefined ? undefined : this.files[index];
  }

  find(address: number): { file?: string; line?: number } | undefined {
    const sequence = this.byAddress.find(address);
    if (!sequence) return undefined;
    const { addresses, files, lines } = sequence;
    const row = lastAtOrBelow(addresses.length, address, (i) => addresses[i] as number);
    return { file: this.file(files[row]), line: lines[row] || undefined };
  }
}

function runProgram(cursor: ByteCursor, header: LineHeader, sequences: Sequence[]): void {
  const { opcodeBase, lineBase, lineRange, minimumInstructionLength: step } = header;
  let rows: Omit<Sequence, keyof Range> = { addresses: [], lines: [], files: [] };
  let [address, line, file] = [0, 1, 1];
  let isDiscarded = false;
  const addRow = (): void => {
    rows.addresses.push(address);
    rows.lines.push(line);
    rows.files.push(file);
  };

  cursor.offset = header.programStart;
  while (cursor.offset < header.end) {
    const opcode = cursor.u8();
    if (opcode >= opcodeBase) {
      address += Math.floor((opcode - opcodeBase) / lineRange) * step;
      line += lineBase + ((opcode - opcodeBase) % lineRange);
      addRow();
    } else if (opcode === LNS.extended) {
      const length = cursor.uleb();
      const operation = cursor.skip(length);
      const next = cursor.offset;
      if (length > 0 && cursor.bytes[operation] === LNE.setAddress) {
        cursor.offset = operation + 1;
        address = cursor.word(length - 1);
        isDiscarded ||= isTombstone(address);
      } else if (length > 0 && cursor.bytes[operation] === LNE.endSequence) {
        const start = rows.addresses[0];
        if (start !== undefined && !isDiscarded) sequences.push({ ...rows, start, end: address });
        rows = { addresses: [], lines: [], files: [] };
        [address, line, file, isDiscarded] = [0, 1, 1, false];
      }
      cursor.offset = next;
    } else if (opcode === LNS.copy) addRow();
    else if (opcode === LNS.advancePc) address += cursor.uleb() * step;
    else if (opcode === LNS.advanceLine) line += cursor.sleb();
    else if (opcode === LNS.setFile) file = cursor.uleb();
    else if (opcode === LNS.constAddPc) address += Math.floor((255 - opcodeBase) / lineRange) * step;
    else if (opcode === LNS.fixedAdvancePc) address += cursor.u16();
    else for (let i = header.operandCounts[opcode - 1] ?? 0; i > 0; i--) cursor.uleb();
  }
}
