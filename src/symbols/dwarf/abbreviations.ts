import type { ByteCursor } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import { At, Form } from './constants.js';
import { type Encoding, readForm, skipForm, VARIABLE_SIZE } from './encoding.js';

/** The layout that entries with the same code share. */
export interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  /** False for a declaration, and for the abstract entry of an inline function. */
  hasAddresses: boolean;
  /** Where its attributes and their forms are listed in `.debug_abbrev`. */
  listAt: number;
  count: number;
  /** Of all its values together, or `VARIABLE_SIZE`. */
  size: number;
}

/**
 * The abbreviations of one unit, and the reading of values by them. The lists of attributes stay in the section: a large
 * program has tens of thousands, and to read one again costs less than to keep it.
 */
export class Abbreviations {
  private readonly byCode: (Abbreviation | undefined)[] = [];
  /** Abbreviations are read only as far as needed, since most units are opened just for their first entry. */
  private unreadAt: number | undefined;

  constructor(
    private readonly list: ByteCursor,
    private readonly encoding: Encoding,
  ) {
    this.unreadAt = list.offset;
  }

  get(code: number): Abbreviation {
    return this.byCode[code] ?? this.readUpTo(code);
  }

  /** Three numbers for each value: its attribute, its form, and what `readForm` gives. */
  readValues(cursor: ByteCursor, { listAt, count }: Abbreviation): number[] {
    const { list, encoding } = this;
    const values = new Array<number>(count * 3);
    list.offset = listAt;
    for (let i = 0; i < values.length; i += 3) {
      values[i] = list.uleb();
      const declared = list.uleb();
      const form = declared === Form.indirect ? cursor.uleb() : declared;
      const constant = declared === Form.implicitConst ? list.sleb() : 0;
      values[i + 1] = form;
      values[i + 2] = form === Form.implicitConst ? constant : readForm(cursor, form, encoding);
    }
    return values;
  }

  skipValues(cursor: ByteCursor, abbreviation: Abbreviation): void {
    if (abbreviation.size === VARIABLE_SIZE) this.skipEach(cursor, abbreviation);
    else cursor.skip(abbreviation.size);
  }

  /** Moves from an entry's first value to that of an attribute, and gives its form. An implicit constant is not in the entry. */
  seek(cursor: ByteCursor, { listAt, count }: Abbreviation, attribute: number): number | undefined {
    const { list, encoding } = this;
    list.offset = listAt;
    for (let i = 0; i < count; i++) {
      const isWanted = list.uleb() === attribute;
      const declared = list.uleb();
      const form = declared === Form.indirect ? cursor.uleb() : declared;
      if (isWanted) return form;
      if (form === Form.implicitConst) list.skipLeb();
      else skipForm(cursor, form, encoding);
    }
    return undefined;
  }

  private skipEach(cursor: ByteCursor, { listAt, count }: Abbreviation): void {
    const { list, encoding } = this;
    list.offset = listAt;
    for (let i = 0; i < count; i++) {
      list.skipLeb();
      const form = list.uleb();
      if (form === Form.implicitConst) list.skipLeb();
      else skipForm(cursor, form === Form.indirect ? cursor.uleb() : form, encoding);
    }
  }

  private readUpTo(code: number): Abbreviation {
    const { list } = this;
    while (this.unreadAt !== undefined) {
      list.offset = this.unreadAt;
      // Cleared first, so that a table which is cut short is not read again for every entry.
      this.unreadAt = undefined;
      const next = list.uleb();
      if (next === 0) break;
      const abbreviation = readAbbreviation(list, this.encoding);
      this.byCode[next] = abbreviation;
      this.unreadAt = list.offset;
      if (next === code) return abbreviation;
    }
    throw new FieldtraceError('bad-elf', `DWARF abbreviation ${code} is not defined`);
  }
}

function readAbbreviation(cursor: ByteCursor, encoding: Encoding): Abbreviation {
  const tag = cursor.uleb();
  const hasChildren = cursor.u8() !== 0;
  const listAt = cursor.offset;
  let hasAddresses = false;
  let size = 0;
  for (let count = 0; ; count++) {
    const attribute = cursor.uleb();
    const form = cursor.uleb();
    if (attribute === 0 && form === 0) return { tag, hasChildren, hasAddresses, listAt, count, size };
    if (form === Form.implicitConst) cursor.skipLeb();
    hasAddresses ||= attribute === At.lowPc || attribute === At.ranges;
    const own = encoding.sizeOf(form);
    size = size === VARIABLE_SIZE || own === VARIABLE_SIZE ? VARIABLE_SIZE : size + own;
  }
}
