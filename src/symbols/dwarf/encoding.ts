import type { ByteCursor } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import { Form } from './constants.js';

export interface Encoding {
  version: number;
  addressSize: number;
  /** 4, or 8 in 64-bit DWARF. */
  offsetSize: number;
}

/** The length that begins every unit, line program and frame entry. */
export function readInitialLength(cursor: ByteCursor): { end: number; offsetSize: number } {
  const short = cursor.u32();
  const is64 = short === 0xffffffff;
  const length = is64 ? cursor.i64() : short;
  if (length < 0 || length > cursor.remaining)
    throw new FieldtraceError('truncated', 'a DWARF entry passes its section');
  return { end: cursor.offset + length, offsetSize: is64 ? 8 : 4 };
}

/**
 * Reads a value as one number, to be interpreted by its form later: most values are never needed. For an inline string
 * that is where it begins.
 */
export function readForm(cursor: ByteCursor, form: number, encoding: Encoding): number {
  switch (form) {
    case Form.data1:
    case Form.ref1:
    case Form.flag:
    case Form.strx1:
    case Form.addrx1:
      return cursor.u8();
    case Form.data2:
    case Form.ref2:
    case Form.strx2:
    case Form.addrx2:
      return cursor.u16();
    case Form.strx3:
    case Form.addrx3:
      return cursor.word(3);
    case Form.data4:
    case Form.ref4:
    case Form.refSup4:
    case Form.strx4:
    case Form.addrx4:
      return cursor.u32();
    case Form.data8:
    case Form.ref8:
    case Form.refSig8:
    case Form.refSup8:
      return cursor.i64();
    case Form.strp:
    case Form.lineStrp:
    case Form.secOffset:
    case Form.strpSup:
    case Form.gnuRefAlt:
    case Form.gnuStrpAlt:
      return cursor.word(encoding.offsetSize);
    case Form.addr:
      return cursor.word(encoding.addressSize);
    case Form.refAddr:
      return cursor.word(encoding.version === 2 ? encoding.addressSize : encoding.offsetSize);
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
