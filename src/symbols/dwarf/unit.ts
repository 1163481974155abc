import { type ByteCursor, stringAt } from '../../model/bytes.js';
import type { ElfFile } from '../elf/elf-file.js';
import { type Abbreviation, Abbreviations } from './abbreviations.js';
import { At, Form } from './constants.js';
import { Encoding, readInitialLength, tolerate } from './encoding.js';
import type { DebugSections, SectionName } from './sections.js';

const DW_UT_COMPILE = 1;
const DW_UT_TYPE = 2;
const DW_UT_PARTIAL = 3;
const DW_UT_SKELETON = 4;

export interface Value {
  form: number;
  raw: number;
}

/** A debugging information entry. */
export class Die {
  /** `values` is as `Abbreviations.readValues` gives it. */
  constructor(private readonly values: readonly number[]) {}

  has(attribute: number): boolean {
    return this.indexOf(attribute) >= 0;
  }

  get(attribute: number): Value | undefined {
    const at = this.indexOf(attribute);
    return at < 0 ? undefined : { form: this.values[at + 1] as number, raw: this.values[at + 2] as number };
  }

  number(attribute: number): number | undefined {
    const at = this.indexOf(attribute);
    return at < 0 ? undefined : this.values[at + 2];
  }

  private indexOf(attribute: number): number {
    const { values } = this;
    for (let at = 0; at < values.length; at += 3) if (values[at] === attribute) return at;
    return -1;
  }
}

/** One compilation unit of `.debug_info`: reads its entries and interprets their values. */
export class Unit {
  readonly version: number;
  readonly addressSize: number;
  readonly offsetSize: number;
  readonly start: number;
  readonly end: number;
  /** Undefined for a unit of an unknown kind. */
  readonly root?: Die;
  /** Of a unit that describes one type and no code: what others know it by, and the offset of its entry. */
  readonly type?: { signature: bigint; offset: number };
  private readonly firstEntry: number;
  private readonly abbreviations: Abbreviations;

  constructor(
    readonly elf: ElfFile,
    readonly sections: DebugSections,
    cursor: ByteCursor,
  ) {
    this.start = cursor.offset;
    const { end, offsetSize } = readInitialLength(cursor);
    const header = elf.cursor(sections.info, cursor.offset);
    cursor.offset = end;
    this.end = end;
    this.offsetSize = offsetSize;
    this.version = header.u16();
    const type = this.version >= 5 ? header.u8() : this.start < sections.typesAt ? DW_UT_COMPILE : DW_UT_TYPE;
    this.addressSize = this.version >= 5 ? header.u8() : 0;
    const list = elf.cursor(sections.abbrev, header.word(offsetSize));
    if (this.version < 5) this.addressSize = header.u8();
    this.abbreviations = new Abbreviations(list, new Encoding(this.version, this.addressSize, offsetSize));
    if (type === DW_UT_SKELETON) header.skip(8);
    if (type === DW_UT_TYPE) this.type = { signature: header.bigWord(8), offset: this.start + header.word(offsetSize) };
    this.firstEntry = header.offset;
    const isKnown = [DW_UT_COMPILE, DW_UT_TYPE, DW_UT_PARTIAL, DW_UT_SKELETON].includes(type);
    if (isKnown && this.version >= 2 && this.version <= 5) this.root = this.dieAt(this.firstEntry);
  }

  /** Undefined if the entry is corrupt. */
  dieAt(offset: number): Die | undefined {
    return tolerate(() => this.readDie(offset));
  }

  readDie(offset: number): Die {
    const { abbreviations } = this;
    const cursor = this.elf.cursor(this.sections.info, offset);
    return new Die(abbreviations.readValues(cursor, abbreviations.get(cursor.uleb())));
  }

  tagAt(offset: number): number {
    return this.abbreviations.get(this.elf.cursor(this.sections.info, offset).uleb()).tag;
  }

  /** A cursor at the bytes of a value, for those that one number cannot hold. */
  seek(offset: number, attribute: number): ByteCursor {
    const { abbreviations } = this;
    const cursor = this.elf.cursor(this.sections.info, offset);
    abbreviations.seek(cursor, abbreviations.get(cursor.uleb()), attribute);
    return cursor;
  }

  /** Visits the entries directly inside one. */
  eachChild(parent: number, visit: (offset: number) => void): void {
    const { abbreviations, end } = this;
    const cursor = this.elf.cursor(this.sections.info, parent);
    let depth = 0;
    do {
      const offset = cursor.offset;
      const code = cursor.uleb();
      if (code === 0) {
        depth--;
        continue;
      }
      const abbreviation = abbreviations.get(code);
      abbreviations.skipValues(cursor, abbreviation);
      if (depth === 1) visit(offset);
      if (abbreviation.hasChildren) depth++;
    } while (depth > 0 && cursor.offset < end);
  }

  /** Visits the entries in order, without reading their values. Each gets what the visit of its parent returned. */
  walk<T>(visit: (abbreviation: Abbreviation, offset: number, parent: T | undefined) => T | undefined): void {
    const { abbreviations, end } = this;
    const cursor = this.elf.cursor(this.sections.info, this.firstEntry);
    const ancestors: (T | undefined)[] = [];
    let parent: T | undefined;
    while (cursor.offset < end) {
      const offset = cursor.offset;
      const code = cursor.uleb();
      if (code === 0) {
        parent = ancestors.pop();
        continue;
      }
      const abbreviation = abbreviations.get(code);
      abbreviations.skipValues(cursor, abbreviation);
      const context = visit(abbreviation, offset, parent);
      if (abbreviation.hasChildren) {
        ancestors.push(parent);
        parent = context;
      }
    }
  }

  /** `inline` is the section that the value was read from. */
  string(value: Value | undefined, inline = this.sections.info): string | undefined {
    if (!value) return undefined;
    const { form, raw } = value;
    if (form === Form.string) return stringAt(inline, raw);
    if (form === Form.strp) return stringAt(this.sections.str, raw);
    if (form === Form.lineStrp) return stringAt(this.sections.line_str, raw);
    if (form !== Form.strx && (form < Form.strx1 || form > Form.strx4)) return undefined;
    return stringAt(this.sections.str, this.tableEntry('str_offsets', At.strOffsetsBase, raw, this.offsetSize));
  }

  /** Undefined if the value is not of the address class. */
  address(value: Value | undefined): number | undefined {
    if (!value) return undefined;
    const { form, raw } = value;
    if (form === Form.addr) return raw;
    return form === Form.addrx || (form >= Form.addrx1 && form <= Form.addrx4) ? this.indexedAddress(raw) : undefined;
  }

  indexedAddress(index: number): number {
    return this.tableEntry('addr', At.addrBase, index, this.addressSize);
  }

  /** The offset in `.debug_info` of the entry referred to. */
  reference(value: Value | undefined): number | undefined {
    if (value?.form === Form.refAddr) return value.raw;
    return value && value.form >= Form.ref1 && value.form <= Form.refUdata ? this.start + value.raw : undefined;
  }

  tableEntry(section: SectionName, baseAttribute: number, index: number, size: number): number {
    const base = this.root?.number(baseAttribute) ?? 0;
    return this.elf.cursor(this.sections[section], base + index * size).word(size);
  }
}
