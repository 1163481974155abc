import type { ByteCursor } from '../../model/bytes.js';
import type { Range } from '../range-map.js';
import { At, Form } from './constants.js';
import type { Die, Unit } from './unit.js';

const RLE = {
  endOfList: 0,
  baseAddressx: 1,
  startxEndx: 2,
  startxLength: 3,
  offsetPair: 4,
  baseAddress: 5,
  startEnd: 6,
  startLength: 7,
} as const;

/** LLD gives code that it discarded one of the two highest addresses. */
export function isTombstone(address: number): boolean {
  return address === 0xffffffff || address === 0xfffffffe || address === -1 || address === -2;
}

/** The addresses that an entry covers. */
export function rangesOf(unit: Unit, die: Die): Range[] {
  const list = die.get(At.ranges);
  if (list) {
    if (unit.version < 5) return readOldList(unit, list.raw);
    if (list.form !== Form.rnglistx) return readList(unit, list.raw);
    const base = unit.root?.number(At.rnglistsBase) ?? 0;
    return readList(unit, base + unit.tableEntry('rnglists', At.rnglistsBase, list.raw, unit.offsetSize));
  }
  const start = unit.address(die.get(At.lowPc));
  const high = die.get(At.highPc);
  if (start === undefined || !high || isTombstone(start)) return [];
  const end = unit.address(high) ?? start + high.raw;
  return end > start ? [{ start, end }] : [];
}

export function baseOf(unit: Unit): number {
  return unit.address(unit.root?.get(At.lowPc)) ?? 0;
}

function readOldList(unit: Unit, offset: number): Range[] {
  const cursor = unit.elf.cursor(unit.sections.ranges, offset);
  const ranges: Range[] = [];
  let base = baseOf(unit);
  for (;;) {
    const start = cursor.word(unit.addressSize);
    const end = cursor.word(unit.addressSize);
    if (start === 0 && end === 0) return ranges;
    if (start === 0xffffffff || start === -1) base = end;
    else if (end > start && !isTombstone(base)) ranges.push({ start: base + start, end: base + end });
  }
}

export function readAddress(unit: Unit, cursor: ByteCursor, isIndex: boolean): number {
  return isIndex ? unit.indexedAddress(cursor.uleb()) : cursor.word(unit.addressSize);
}

function readList(unit: Unit, offset: number): Range[] {
  const cursor = unit.elf.cursor(unit.sections.rnglists, offset);
  const ranges: Range[] = [];
  let base = baseOf(unit);
  for (let kind = cursor.u8(); kind !== RLE.endOfList && kind <= RLE.startLength; kind = cursor.u8()) {
    if (kind === RLE.baseAddress || kind === RLE.baseAddressx) {
      base = readAddress(unit, cursor, kind === RLE.baseAddressx);
    } else if (kind === RLE.offsetPair) {
      const start = base + cursor.uleb();
      const end = base + cursor.uleb();
      if (end > start && !isTombstone(base)) ranges.push({ start, end });
    } else {
      const isIndex = kind === RLE.startxEndx || kind === RLE.startxLength;
      const hasEnd = kind === RLE.startEnd || kind === RLE.startxEndx;
      const start = readAddress(unit, cursor, isIndex);
      const end = hasEnd ? readAddress(unit, cursor, isIndex) : start + cursor.uleb();
      if (end > start && !isTombstone(start)) ranges.push({ start, end });
    }
  }
  return ranges;
}
