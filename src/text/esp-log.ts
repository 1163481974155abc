/**
 * A frame of ESP-IDF's binary log (`log_format_binary.c`), big-endian: the source, two control bytes, the format, the
 * tag, the time, the arguments and a CRC-8. A text is its address in the ELF file, or a negative length and its bytes.
 */
import { ByteCursor, stringAt } from '../model/bytes.js';
import type { EspLogStrings, SavedSection } from '../model/compact-log.js';
import { bytesToHex, formatWord, hexToBytes } from '../model/hex.js';
import type { LogLevel } from '../model/log-levels.js';
import type { LogRecord } from '../model/records.js';
import { conversionsIn, type PrintfArgument, printf } from './printf.js';

export const ESP_LOG_SOURCES = { 1: 'bootloader', 2: 'application' } as const;
export const ESP_LOG_LEVELS: readonly (LogLevel | undefined)[] = [
  undefined,
  'error',
  'warning',
  'info',
  'debug',
  'debug',
];
const LONG_TIME = 0x2000;
const EMBEDDED = 0xfc;
const MAX_TEXT_BYTES = 1024;
const BUFFER_FORMAT = /^__ESP_BUFFER_(HEX|CHAR|HEXDUMP)_FORMAT__/;

/** The bytes of a text that came in the frame, or the address of one that did not. */
type Pointer = Uint8Array | number;

interface Head {
  record: LogRecord;
  format: Pointer;
  tag: Pointer;
  args: ByteCursor;
}

/** The line with all that the frame tells by itself. Undefined if the bytes are too few for a frame. */
export function espLogPlaceholder(frame: Uint8Array): LogRecord | undefined {
  const head = readHead(frame);
  if (!head) return undefined;
  const id = typeof head.format === 'number' ? head.format : 0;
  const message = `[ESP-IDF log ${id}, needs the ${sourceOf(frame)}'s ELF file] ${bytesToHex(head.args.take(head.args.remaining))}`;
  return { ...head.record, message: message.trimEnd(), compact: { id, args: [], espIdf: bytesToHex(frame) } };
}

/** Undefined if the strings are not of the program that sent the frame. */
export function expandEspLog(strings: EspLogStrings | undefined, frame: Uint8Array): LogRecord | undefined {
  const sections = strings?.[sourceOf(frame)];
  const head = sections && readHead(frame);
  if (!sections || !head) return undefined;
  const textOf = (pointer: Pointer): string | undefined => {
    const bytes = bytesOf(sections, pointer, MAX_TEXT_BYTES);
    return bytes && stringAt(bytes, 0);
  };
  const [format, tag] = [textOf(head.format), head.tag === 0 ? undefined : textOf(head.tag)];
  if (format === undefined) return undefined;
  const { args } = head;
  const kind = BUFFER_FORMAT.exec(format)?.[1];
  const message = ByteCursor.attempt(() =>
    kind ? readBuffer(kind, args, sections) : printf(format, readArguments(format, args, textOf)),
  );
  // Arguments that do not fit the format show that it is another build's.
  if (message === undefined || args.remaining > 0) return undefined;
  return { ...head.record, ...(tag ? { module: tag } : {}), message: message.replace(/\r?\n$/, '') };
}

function sourceOf(frame: Uint8Array): keyof EspLogStrings {
  return ESP_LOG_SOURCES[frame[0] === 1 ? 1 : 2];
}

function readHead(frame: Uint8Array): Head | undefined {
  return ByteCursor.attempt(() => {
    const args = new ByteCursor(frame.subarray(0, -1), 1, false);
    const control = args.u16();
    const [format, tag] = [readPointer(args), readPointer(args)];
    const uptimeMs = control & LONG_TIME ? args.i64() : args.u32();
    return {
      record: { type: 'log', level: ESP_LOG_LEVELS[(control >> 10) & 7], message: '', uptimeMs },
      format,
      tag,
      args,
    };
  });
}

function readPointer(cursor: ByteCursor): Pointer {
  if ((cursor.bytes[cursor.offset] ?? 0) < EMBEDDED) return cursor.u32();
  return cursor.take(1 + 0x10000 - cursor.u16());
}

function bytesOf(sections: readonly SavedSection[], pointer: Pointer, length: number): Uint8Array | undefined {
  if (typeof pointer !== 'number') return pointer.subarray(0, length);
  const section = sections.find(({ address, hex }) => pointer >= address && pointer < address + hex.length / 2);
  const at = (pointer - (section?.address ?? 0)) * 2;
  return section && hexToBytes(section.hex.slice(at, at + length * 2));
}

function readArguments(
  format: string,
  args: ByteCursor,
  textOf: (pointer: Pointer) => string | undefined,
): PrintfArgument[] {
  return conversionsIn(format, 32).map(({ kind, bits }) => {
    if (kind !== 'text')
      return kind === 'float' ? args.f64() : BigInt.asIntN(Math.max(bits, 32), args.bigWord(bits > 32 ? 8 : 4));
    const pointer = readPointer(args);
    return pointer === 0 ? null : (textOf(pointer) ?? Number(pointer));
  });
}

/** ESP_LOG_BUFFER_HEX and its kin send a length, the bytes and their address. */
function readBuffer(kind: string, args: ByteCursor, sections: readonly SavedSection[]): string {
  const [length, pointer, address] = [args.u32(), readPointer(args), args.u32()];
  const bytes = bytesOf(sections, pointer, length) ?? new Uint8Array();
  if (kind === 'CHAR') return stringAt(bytes, 0);
  const digits = bytesToHex(bytes).replace(/..(?!$)/g, '$& ');
  return kind === 'HEX' ? digits : `${formatWord(address)}: ${digits}`;
}
