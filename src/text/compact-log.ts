import type { CompactArgument, CompactLog, DefmtTable, InternedStrings } from '../model/compact-log.js';
import type { Assertion } from '../model/faults.js';
import { bytesToHex, hexToBytes } from '../model/hex.js';
import type { LogRecord } from '../model/records.js';
import { readDefmtFrame } from './defmt/frame.js';
import { expandEspLog } from './esp-log.js';
import { type PrintfArgument, printf } from './printf.js';

const SEPARATOR = '\x1f';

/** What stands for the message until its ELF file is known. */
export function placeholderFor({ id, args }: CompactLog): string {
  const shown = args.map((arg) => (arg === null ? 'null' : 'text' in arg ? JSON.stringify(arg.text) : arg.number));
  return `[compact log ${id}, needs its ELF file]${shown.length > 0 ? ` ${shown.join(', ')}` : ''}`;
}

/** Undefined if the strings have no such format. */
export function expandCompact(
  strings: InternedStrings,
  { id, args }: CompactLog,
): Pick<LogRecord, 'module' | 'message'> | undefined {
  const [module, ...format] = strings.texts[id]?.split(SEPARATOR) ?? [];
  if (format.length !== 1) return undefined;
  const message = printf(format[0] ?? '', args.map(toPrintfArgument), strings.wordSize * 8).replace(/\r?\n$/, '');
  return module ? { module, message } : { message };
}

export function defmtPlaceholder(frames: Uint8Array): LogRecord {
  const defmt = bytesToHex(frames);
  const id = (frames[0] ?? 0) | ((frames[1] ?? 0) << 8);
  return { type: 'log', message: `[defmt log ${id}, needs its ELF file] ${defmt}`, compact: { id, args: [], defmt } };
}

/** The lines in words, if the record is a compact log whose format is known. defmt data may hold several. */
export function expandLines(strings: InternedStrings, record: LogRecord): LogRecord[] {
  const { compact, ...rest } = record;
  if (compact?.defmt !== undefined) return (strings.defmt && defmtLines(strings.defmt, compact.defmt)) ?? [record];
  if (compact?.espIdf !== undefined) {
    const line = expandEspLog(strings.espLog, hexToBytes(compact.espIdf) ?? new Uint8Array());
    return [line ? { ...rest, ...line } : record];
  }
  const expanded = compact && expandCompact(strings, compact);
  return [expanded ? { ...rest, ...expanded } : record];
}

/** The same as one record, whose message has the lines. */
export function expandLog(strings: InternedStrings, record: LogRecord): LogRecord {
  const lines = expandLines(strings, record);
  return { ...(lines[0] ?? record), message: lines.map(({ message }) => message).join('\n') };
}

function defmtLines(table: DefmtTable, hex: string): LogRecord[] | undefined {
  const bytes = hexToBytes(hex) ?? new Uint8Array();
  const lines: LogRecord[] = [];
  let at = 0;
  for (
    let frame = readDefmtFrame(table, bytes, 0);
    typeof frame === 'object';
    frame = readDefmtFrame(table, bytes, at)
  ) {
    lines.push(frame.record);
    at += frame.size;
  }
  if (lines.length === 0) return undefined;
  return at === bytes.length ? lines : [...lines, { type: 'log', message: `[cut defmt log] ${hex.slice(at * 2)}` }];
}

export function assertionAt(strings: InternedStrings, id: number): Assertion | undefined {
  const [file, line, expression] = strings.texts[id]?.split(SEPARATOR) ?? [];
  return expression === undefined || !/^\d+$/.test(line ?? '') ? undefined : { expression, file, line: Number(line) };
}

function toPrintfArgument(arg: CompactArgument): PrintfArgument {
  if (arg === null || 'text' in arg) return arg?.text ?? null;
  return /^(?:0|-?[1-9]\d*)$/.test(arg.number) ? BigInt(arg.number) : Number(arg.number);
}
