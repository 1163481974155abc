import type { ByteCursor } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import { Form } from './constants.js';

/** The length that begins every unit, line program and frame entry. */
export function readInitialLength(cursor: ByteCursor): { end: number; offsetSize: number } {
  const short = cursor.u32();
  const is64 = short === 0xffffffff;
  const length = is64 ? cursor.i64() : short;
  if (length < 0 || length > cursor.remaining)
    throw new FieldtraceError('truncated', 'a DWARF entry passes its section');
  return { end: cursor.offset + length, offsetSize: is64 ? 8 : 4 };
}

export const VARIABLE_SIZE = -1;

const FORMS_BY_SIZE = [
  [Form.flagPresent, Form.implicitConst],
  [Form.data1, Form.ref1, Form.flag, Form.strx1, Form.addrx1],
  [Form.data2, Form.ref2, Form.strx2, Form.addrx2],
  [Form.strx3, Form.addrx3],
  [Form.data4, Form.ref4, Form.refSup4, Form.strx4, Form.addrx4],
];
const LONG_FORMS = [Form.data8, Form.ref8, Form.refSig8, Form.refSup8];
const OFFSET_FORMS = [Form.strp, Form.lineStrp, Form.secOffset, Form.strpSup];

/** What the size of a value depends on. */
export class Encoding {
  /** By form, up to the last of the standard's. A table, since it is consulted for every value in the file. */
  private readonly sizes = new Int16Array(Form.addrx4 + 1).fill(VARIABLE_SIZE);

  constructor(
    version: number,
    addressSize: number,
    /** 4, or 8 in 64-bit DWARF. */
    readonly offsetSize: number,
  ) {
    const { sizes } = this;
    FORMS_BY_SIZE.forEach((forms, size) => {
      for (const form of forms) sizes[form] = size;
    });
    for (const form of LONG_FORMS) sizes[form] = 8;
    for (const form of OFFSET_FORMS) sizes[form] = offsetSize;
    sizes[Form.addr] = addressSize;
    sizes[Form.refAddr] = version === 2 ? addressSize : offsetSize;
  }

  /** How many bytes of an entry a value takes. An unknown form counts as variable, and fails in `readForm`. */
  sizeOf(form: number): number {
    return form < this.sizes.length ? (this.sizes[form] as number) : VARIABLE_SIZE;
  }
}

/**
 * Reads a value as one number, to be interpreted by its form later: most values are never needed. For an inline string
 * that is where it begins.
 */
export function readForm(cursor: ByteCursor, form: number, encoding: Encoding): number {
  const size = encoding.sizeOf(form);
  return size > 0 ? cursor.word(size) : readOtherForm(cursor, form, encoding);
}

export function skipForm(cursor: ByteCursor, form: number, encoding: Encoding): void {
  const size = encoding.sizeOf(form);
  if (size > 0) cursor.skip(size);
  else if (form === Form.sdata || form === Form.udata) cursor.skipLeb();
  else readOtherForm(cursor, form, encoding);
}

function readOtherForm(cursor: ByteCursor, form: number, encoding: Encoding): number {
  switch (form) {
    case Form.udata:
    case Form.refUdata:
    case Form.strx:
    case Form.addrx:
    case Form.loclistx:
    case Form.rnglistx:
    case Form.gnuAddrIndex:
    case Form.gnuStrIndex:
      return cursor.uleb();
    case Form.sdata:
      return cursor.sleb();
    case Form.flagPresent:
      return 1;
    case Form.string:
      return cursor.skipString();
    case Form.block:
    case Form.exprloc:
      return cursor.skip(cursor.uleb());
    case Form.block1:
      return cursor.skip(cursor.u8());
    case Form.block2:
      return cursor.skip(cursor.u16());
    case Form.block4:
      return cursor.skip(cursor.u32());
    case Form.gnuRefAlt:
    case Form.gnuStrpAlt:
      return cursor.word(encoding.offsetSize);
    case Form.data16:
      return cursor.skip(16);
    default:
      throw new FieldtraceError('bad-elf', `DWARF form 0x${form.toString(16)} is unknown`);
  }
}

/** Runs a reader of one unit or entry. If that is corrupt, what it gathered so far stands and its neighbours are unharmed. */
export function tolerate<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof FieldtraceError) return undefined;
    throw error;
  }
}

/** A LEB128 number in full, of up to 128 bits. */
export function readBigLeb(cursor: ByteCursor, isSigned: boolean): bigint {
  let value = 0n;
  for (let bits = 7; bits <= 133; bits += 7) {
    const byte = cursor.u8();
    value |= BigInt(byte & 0x7f) << BigInt(bits - 7);
    if (byte < 0x80) return isSigned ? BigInt.asIntN(bits, value) : value;
  }
  throw new FieldtraceError('bad-elf', 'a DWARF number is too long');
}
