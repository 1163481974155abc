import { type ByteCursor, stringAt } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import type { ElfFile } from '../elf/elf-file.js';
import { At, Form } from './constants.js';
import { type Encoding, readForm, readInitialLength, tolerate } from './encoding.js';
import type { DebugSections } from './sections.js';

const DW_UT_COMPILE = 1;
const DW_UT_PARTIAL = 3;
const DW_UT_SKELETON = 4;

interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  attributes: number[];
  forms: number[];
  constants: number[];
}

export interface Value {
  form: number;
  raw: number;
}

/** A debugging information entry. */
export class Die {
  constructor(
    private readonly abbreviation: Abbreviation,
    private readonly values: Value[],
  ) {}

  get tag(): number {
    return this.abbreviation.tag;
  }

  get(attribute: number): Value | undefined {
    const index = this.abbreviation.attributes.indexOf(attribute);
    return index < 0 ? undefined : this.values[index];
  }

  number(attribute: number): number | undefined {
    return this.get(attribute)?.raw;
  }
}

/** One compilation unit of `.debug_info`: reads its entries and interprets their values. */
export class Unit implements Encoding {
  readonly version: number;
  readonly addressSize: number;
  readonly offsetSize: number;
  readonly start: number;
  readonly end: number;
  /** Undefined for a unit that describes no code. */
  readonly root?: Die;
  private readonly firstEntry: number;
  private readonly abbreviations = new Map<number, Abbreviation>();
  /** Abbreviations are read only as far as needed, since most units are opened just for their first entry. */
  private unreadAbbreviations?: ByteCursor;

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
    const type = this.version >= 5 ? header.u8() : DW_UT_COMPILE;
    this.addressSize = this.version >= 5 ? header.u8() : 0;
    this.unreadAbbreviations = elf.cursor(sections.abbrev, header.word(offsetSize));
    if (this.version < 5) this.addressSize = header.u8();
    if (type === DW_UT_SKELETON) header.skip(8);
    this.firstEntry = header.offset;
    const holdsCode = type === DW_UT_COMPILE || type === DW_UT_PARTIAL || type === DW_UT_SKELETON;
    if (holdsCode && this.version >= 2 && this.version <= 5) this.root = this.dieAt(this.firstEntry);
  }

  dieAt(offset: number): Die | undefined {
    return tolerate(() => {
      const cursor = this.elf.cursor(this.sections.info, offset);
      return this.readValues(cursor, this.abbreviation(cursor.uleb()));
    });
  }

  /** Visits, in order, the entries whose tag is wanted. Each gets what the visit of its nearest wanted ancestor returned. */
  walk<T>(wants: (tag: number) => boolean, visit: (die: Die, offset: number, parent?: T) => T | undefined): void {
    const cursor = this.elf.cursor(this.sections.info, this.firstEntry);
    const parents: (T | undefined)[] = [];
    while (cursor.offset < this.end) {
      const offset = cursor.offset;
      const code = cursor.uleb();
      if (code === 0) {
        parents.pop();
        continue;
      }
      const abbreviation = this.abbreviation(code);
      let context = parents.at(-1);
      if (wants(abbreviation.tag)) context = visit(this.readValues(cursor, abbreviation), offset, context);
      else this.skipValues(cursor, abbreviation);
      if (abbreviation.hasChildren) parents.push(context);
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

  tableEntry(section: keyof DebugSections, baseAttribute: number, index: number, size: number): number {
    const base = this.root?.number(baseAttribute) ?? 0;
    return this.elf.cursor(this.sections[section], base + index * size).word(size);
  }

  private readValues(cursor: ByteCursor, abbreviation: Abbreviation): Die {
    const values = abbreviation.forms.map((declared, i) => {
      const form = declared === Form.indirect ? cursor.uleb() : declared;
      return {
        form,
        raw: form === Form.implicitConst ? (abbreviation.constants[i] ?? 0) : readForm(cursor, form, this),
      };
    });
    return new Die(abbreviation, values);
  }

  private skipValues(cursor: ByteCursor, { forms }: Abbreviation): void {
    for (const form of forms) {
      if (form !== Form.implicitConst) readForm(cursor, form === Form.indirect ? cursor.uleb() : form, this);
    }
  }

  private abbreviation(code: number): Abbreviation {
    let found = this.abbreviations.get(code);
    while (!found && this.unreadAbbreviations) {
      const next = this.unreadAbbreviations.uleb();
      if (next === 0) this.unreadAbbreviations = undefined;
      else this.abbreviations.set(next, readAbbreviation(this.unreadAbbreviations));
      found = this.abbreviations.get(code);
    }
    if (!found) throw new FieldtraceError('bad-elf', `DWARF abbreviation ${code} is not defined`);
    return found;
  }
}

function readAbbreviation(cursor: ByteCursor): Abbreviation {
  const tag = cursor.uleb();
  const abbreviation: Abbreviation = { tag, hasChildren: cursor.u8() !== 0, attributes: [], forms: [], constants: [] };
  for (;;) {
    const attribute = cursor.uleb();
    const form = cursor.uleb();
    if (attribute === 0 && form === 0) return abbreviation;
    abbreviation.attributes.push(attribute);
    abbreviation.forms.push(form);
    abbreviation.constants.push(form === Form.implicitConst ? cursor.sleb() : 0);
  }
}
