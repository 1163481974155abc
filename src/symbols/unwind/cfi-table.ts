import type { ByteCursor } from '../../model/bytes.js';
import { readInitialLength, tolerate } from '../dwarf/encoding.js';
import type { ElfFile, Section } from '../elf/elf-file.js';
import type { SymbolTable } from '../elf/symbol-table.js';
import { type Range, RangeMap } from '../range-map.js';
import { type CommonEntry, runFrameProgram } from './cfi-program.js';
import type { UnwindRules } from './rules.js';

const DW_EH_PE_PCREL = 0x10;
/** Keil's armcc marks its entries so. Without the plus, its oldest releases gave offsets another meaning. */
const ARMCC = 'armcc+';

interface Cie extends CommonEntry {
  pointerEncoding: number;
  hasAugmentationData: boolean;
}

interface Fde extends Range {
  cie: Cie;
  program: Uint8Array;
}

/** The call frame information of `.debug_frame` or `.eh_frame`, which differ in how entries point to things. */
export class CfiTable {
  /** Each with the place of its entry in the section. */
  private readonly entries: RangeMap<Range & { at: number }>;
  private readonly cies = new Map<number, Cie | undefined>();
  private readonly bytes: Uint8Array;
  private readonly isEh: boolean;

  constructor(
    private readonly elf: ElfFile,
    private readonly section: Section,
    symbols: SymbolTable,
  ) {
    this.bytes = elf.contents(section);
    this.isEh = section.name === '.eh_frame';
    const fdes: (Range & { at: number })[] = [];
    const cursor = elf.cursor(this.bytes);
    tolerate(() => {
      while (cursor.remaining > 0) {
        const at = cursor.offset;
        const { end, offsetSize } = readInitialLength(cursor);
        const fde = end > cursor.offset ? this.readRange(cursor, end, offsetSize) : undefined;
        // Entries of functions that the linker discarded begin at 0.
        if (fde && (fde.start !== 0 || symbols.functionStartingAt(0)?.end === fde.end))
          fdes.push({ start: fde.start, end: fde.end, at });
        cursor.offset = end;
      }
    });
    this.entries = new RangeMap(fdes);
  }

  rulesAt(address: number): UnwindRules | undefined {
    const entry = this.entries.find(address);
    if (!entry) return undefined;
    return tolerate(() => {
      const cursor = this.elf.cursor(this.bytes, entry.at);
      const { end, offsetSize } = readInitialLength(cursor);
      const fde = this.readFde(cursor, end, offsetSize);
      return fde && runFrameProgram(this.elf, fde.cie, fde.program, address - fde.start);
    });
  }

  /** A large file has thousands of entries, of which a crash needs few. In `.debug_frame` their addresses are plain words. */
  private readRange(cursor: ByteCursor, end: number, offsetSize: number): Range | undefined {
    const { wordSize } = this.elf;
    if (this.isEh) return tolerate(() => this.readFde(cursor, end, offsetSize));
    const id = cursor.word(offsetSize);
    if (id === 0xffffffff || id === -1 || end - cursor.offset < 2 * wordSize) return undefined;
    const start = cursor.word(wordSize);
    return { start, end: start + cursor.word(wordSize) };
  }

  private readFde(cursor: ByteCursor, end: number, offsetSize: number): Fde | undefined {
    const here = cursor.offset;
    const id = cursor.word(offsetSize);
    if (this.isEh ? id === 0 : id === 0xffffffff || id === -1) return undefined;
    const cie = this.cieAt(this.isEh ? here - id : id);
    if (!cie) return undefined;
    const start = this.readPointer(cursor, cie.pointerEncoding);
    const length = this.readPointer(cursor, cie.pointerEncoding & 0x0f);
    if (cie.hasAugmentationData) cursor.skip(cursor.uleb());
    return { start, end: start + length, cie, program: cursor.take(end - cursor.offset) };
  }

  private cieAt(offset: number): Cie | undefined {
    if (!this.cies.has(offset)) {
      this.cies.set(
        offset,
        tolerate(() => this.readCie(this.elf.cursor(this.bytes, offset))),
      );
    }
    return this.cies.get(offset);
  }

  private readCie(cursor: ByteCursor): Cie | undefined {
    const { end, offsetSize } = readInitialLength(cursor);
    cursor.skip(offsetSize);
    const version = cursor.u8();
    const augmentation = cursor.string();
    const hasAugmentationData = augmentation.startsWith('z');
    if (augmentation !== '' && augmentation !== ARMCC && !hasAugmentationData) return undefined;
    if (version >= 4) cursor.skip(2);
    const [codeAlignment, dataAlignment] = [cursor.uleb(), cursor.sleb()];
    const returnRegister = version === 1 ? cursor.u8() : cursor.uleb();
    let pointerEncoding = 0;
    if (hasAugmentationData) {
      const data = this.elf.cursor(cursor.take(cursor.uleb()));
      for (const letter of augmentation) {
        if (letter === 'R') pointerEncoding = data.u8();
        if (letter === 'L') data.skip(1);
        if (letter === 'P') this.readPointer(data, data.u8());
      }
    }
    const program = cursor.take(end - cursor.offset);
    return { codeAlignment, dataAlignment, returnRegister, program, pointerEncoding, hasAugmentationData };
  }

  /** The `DW_EH_PE_*` encodings of the Linux Standard Base: the low bits give the type, the high ones the base. */
  private readPointer(cursor: ByteCursor, encoding: number): number {
    const base = (encoding & 0x70) === DW_EH_PE_PCREL ? this.section.address + cursor.offset : 0;
    const isSigned = (encoding & 0x08) !== 0;
    const type = encoding & 0x07;
    let value: number;
    if (type === 1) value = isSigned ? cursor.sleb() : cursor.uleb();
    else if (type === 2) value = isSigned ? (cursor.u16() << 16) >> 16 : cursor.u16();
    else if (type === 3) value = isSigned ? cursor.i32() : cursor.u32();
    else value = cursor.word(type === 4 ? 8 : this.elf.wordSize);
    return this.elf.wordSize === 4 ? (base + value) >>> 0 : base + value;
  }
}
