import type { ByteCursor } from '../../model/bytes.js';
import { At, Form } from './constants.js';
import { tolerate } from './encoding.js';
import type { Entry } from './entry.js';
import { baseOf, isTombstone, readAddress } from './ranges.js';
import type { Unit } from './unit.js';

const LLE = {
  endOfList: 0,
  baseAddressx: 1,
  startxEndx: 2,
  startxLength: 3,
  offsetPair: 4,
  defaultLocation: 5,
  baseAddress: 6,
  startEnd: 7,
  startLength: 8,
  gnuViewPair: 9,
} as const;

/** A damaged list has no end, and would be read through the whole section for each variable. */
const MAX_ENTRIES = 20_000;

/** A DWARF expression that holds at an address. */
export interface Location {
  code: Uint8Array;
  /** Where it stops holding. Undefined if it holds throughout the scope. */
  end?: number;
}

/** Undefined if the attribute says nothing for that address. */
export function locationAt(entry: Entry, attribute: number, address: number): Location | undefined {
  const code = entry.block(attribute);
  if (code) return { code };
  const { unit } = entry;
  const list = entry.die.get(attribute);
  if (!list) return undefined;
  return tolerate(() => {
    const section = unit.elf.contents(unit.elf.section(unit.version < 5 ? '.debug_loc' : '.debug_loclists'));
    const cursor = unit.elf.cursor(section, list.raw);
    if (list.form === Form.loclistx) {
      const base = unit.root?.number(At.loclistsBase) ?? 0;
      cursor.offset = base + unit.elf.cursor(section, base + list.raw * unit.offsetSize).word(unit.offsetSize);
    }
    return unit.version < 5 ? searchOldList(unit, cursor, address) : searchList(unit, cursor, address);
  });
}

function searchOldList(unit: Unit, cursor: ByteCursor, address: number): Location | undefined {
  let base = baseOf(unit);
  for (let count = 0; count < MAX_ENTRIES; count++) {
    const start = cursor.word(unit.addressSize);
    const end = cursor.word(unit.addressSize);
    if (start === 0 && end === 0) break;
    if (start === 0xffffffff || start === -1) {
      base = end;
      continue;
    }
    const code = cursor.take(cursor.u16());
    if (address >= base + start && address < base + end && !isTombstone(base)) return { code, end: base + end };
  }
  return undefined;
}

function searchList(unit: Unit, cursor: ByteCursor, address: number): Location | undefined {
  let base = baseOf(unit);
  let fallback: Location | undefined;
  for (let count = 0; count < MAX_ENTRIES; count++) {
    const kind = cursor.u8();
    if (kind === LLE.endOfList) return fallback;
    if (kind > LLE.gnuViewPair) break;
    if (kind === LLE.baseAddress || kind === LLE.baseAddressx) {
      base = readAddress(unit, cursor, kind === LLE.baseAddressx);
    } else if (kind === LLE.defaultLocation) {
      fallback = { code: cursor.take(cursor.uleb()) };
    } else if (kind === LLE.gnuViewPair) {
      cursor.skipLeb();
      cursor.skipLeb();
    } else {
      const [start, end] = readBounds(unit, cursor, kind, base);
      const code = cursor.take(cursor.uleb());
      if (address >= start && address < end) return { code, end };
    }
  }
  return undefined;
}

function readBounds(unit: Unit, cursor: ByteCursor, kind: number, base: number): [number, number] {
  if (kind === LLE.offsetPair) return [base + cursor.uleb(), base + cursor.uleb()];
  const isIndex = kind === LLE.startxEndx || kind === LLE.startxLength;
  const start = readAddress(unit, cursor, isIndex);
  const hasEnd = kind === LLE.startEnd || kind === LLE.startxEndx;
  return [start, hasEnd ? readAddress(unit, cursor, isIndex) : start + cursor.uleb()];
}
