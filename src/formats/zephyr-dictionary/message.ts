/** One message of `log_output_dict.h`, and the cbprintf package inside it. */
import { ByteCursor } from '../../model/bytes.js';
import { bytesToHex, formatWord } from '../../model/hex.js';
import type { LogLevel } from '../../model/log-levels.js';
import { known, type LogRecord } from '../../model/records.js';
import { conversionsIn, type PrintfArgument, printf } from '../../text/printf.js';
import type { Dictionary, Layout } from './database.js';

/** Level 0 is printk. */
const LEVELS: readonly (LogLevel | undefined)[] = [undefined, 'error', 'warning', 'info', 'debug'];
const MAX_DROPPED = 9999;
const MAX_PART_BYTES = 4096;
/** Enough for `readHeader` to decide, in any layout. */
export const MAX_HEADER_BYTES = 26;

export interface Header {
  /** Of the whole message. */
  size: number;
  /** In a notice of dropped messages, which has nothing else. */
  dropped?: number;
  level: number;
  source: number;
  timestamp: number;
  packageAt: number;
  packageSize: number;
}

/** Nothing frames a message, so this refuses whatever a firmware would not have written. */
export function readHeader(bytes: Uint8Array, layout: Layout): Header | 'incomplete' | undefined {
  if ((bytes[0] ?? 0) > 1) return undefined;
  const header = ByteCursor.attempt(() => {
    const cursor = new ByteCursor(bytes, 0, layout.littleEndian);
    if (cursor.u8() === 0) return readMessageHeader(cursor, layout) ?? null;
    const dropped = cursor.u16();
    const notice = { size: 3, dropped, level: 0, source: 0, timestamp: 0, packageAt: 3, packageSize: 0 };
    return dropped > 0 && dropped <= MAX_DROPPED ? notice : null;
  });
  return header === undefined ? 'incomplete' : (header ?? undefined);
}

function readMessageHeader(
  cursor: ByteCursor,
  { version, wordSize, timestampSize, littleEndian }: Layout,
): Header | undefined {
  const bits = version >= 3 ? cursor.u8() : cursor.u32();
  const [level, packageSize, dataSize] =
    version >= 3
      ? [littleEndian ? bits >> 4 : bits & 0xf, cursor.u16(), cursor.u16()]
      : [(bits >> 3) & 7, (bits >> 6) & 0x3ff, (bits >> 16) & 0xfff];
  if (level >= LEVELS.length || packageSize < 2 * wordSize || Math.max(packageSize, dataSize) > MAX_PART_BYTES)
    return undefined;
  const [source, timestamp] = [cursor.word(wordSize), cursor.word(timestampSize)];
  const packageAt = cursor.offset;
  const [words, strings, indexes] = [cursor.u8(), cursor.u8(), cursor.u8() + cursor.u8()];
  const rest = packageSize - words * 4 - indexes;
  const fits = words * 4 >= 2 * wordSize && (strings === 0 ? rest === 0 : rest >= strings * 2);
  return fits
    ? { size: packageAt + packageSize + dataSize, level, source, timestamp, packageAt, packageSize }
    : undefined;
}

/** `isKnown` says that the dictionary, or the message itself, had the format string. */
export function readMessage(
  bytes: Uint8Array,
  header: Header,
  dictionary: Dictionary,
): { record: LogRecord; isKnown: boolean } {
  const { dropped, level, packageAt, packageSize, size } = header;
  if (dropped)
    return { record: { type: 'log', message: `--- ${dropped} messages dropped ---`, dropped }, isKnown: false };
  const { message, isKnown } = readPackage(bytes.subarray(packageAt, packageAt + packageSize), dictionary);
  const module = level === 0 ? undefined : dictionary.moduleOf(header.source);
  const data = bytesToHex(bytes.subarray(packageAt + packageSize, size)) || undefined;
  return { record: known({ type: 'log' as const, level: LEVELS[level], module, message, data }), isKnown };
}

function readPackage(bytes: Uint8Array, dictionary: Dictionary): { message: string; isKnown: boolean } {
  const { wordSize, littleEndian, alignsWideValues } = dictionary;
  const [words = 0, strings = 0, readOnly = 0, writable = 0] = bytes;
  // Strings that were not constant follow the arguments, each after the place of the pointer that it replaces.
  const tail = new ByteCursor(bytes, words * 4 + readOnly + writable);
  const appended = new Map<number, string>();
  ByteCursor.attempt(() => {
    for (let i = 0; i < strings; i++) appended.set(tail.u8() * 4, tail.string());
  });

  const cursor = new ByteCursor(bytes.subarray(0, words * 4), wordSize, littleEndian);
  const slot = (size: number): ByteCursor => {
    const step = Math.max(size, wordSize);
    if (alignsWideValues) cursor.offset = Math.ceil(cursor.offset / step) * step;
    return new ByteCursor(cursor.take(step), 0, littleEndian);
  };
  const text = (): string | number => {
    const address = slot(wordSize).word(wordSize);
    return appended.get(cursor.offset - wordSize) ?? dictionary.textAt(address) ?? address;
  };
  const format = text();
  if (typeof format === 'number') {
    const args = bytesToHex(cursor.take(cursor.remaining));
    // A hexdump may have no text at all.
    const message = format === 0 ? '' : `[the dictionary has no text at ${formatWord(format)}] ${args}`.trimEnd();
    return { message, isKnown: false };
  }
  const values: PrintfArgument[] = [];
  ByteCursor.attempt(() => {
    for (const { kind, bits } of conversionsIn(format, wordSize * 8)) {
      const value =
        kind === 'text' ? text() : kind === 'float' ? slot(8).f64() : slot(bits / 8).bigWord(Math.max(4, bits / 8));
      values.push(kind === 'text' && value === 0 ? null : value);
    }
  });
  return { message: printf(format, values, wordSize * 8), isKnown: true };
}
