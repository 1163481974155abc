import type { Assertion } from './crash.js';
import type { WordSize } from './hex.js';
import { type PrintfArgument, printf } from './printf.js';
import type { LogRecord } from './records.js';

const SEPARATOR = '\x1f';

/** A number is kept as text, since JSON holds neither 64 bits nor NaN. Null is a null `char *`. */
export type CompactArgument = { number: string } | { text: string } | null;

/** A log line as the device saved it: the id of a format string that only the ELF file has, and the arguments. */
export interface CompactLog {
  id: number;
  args: CompactArgument[];
}

/** The strings that a firmware keeps out of flash, by id. Plain JSON. */
export interface InternedStrings {
  wordSize: WordSize;
  texts: Record<number, string>;
}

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

/** The record with its message in words, if it is a compact log whose format is known. */
export function expandLog(strings: InternedStrings, record: LogRecord): LogRecord {
  const { compact, ...rest } = record;
  const expanded = compact && expandCompact(strings, compact);
  return expanded ? { ...rest, ...expanded } : record;
}

export function assertionAt(strings: InternedStrings, id: number): Assertion | undefined {
  const [file, line, expression] = strings.texts[id]?.split(SEPARATOR) ?? [];
  return expression === undefined || !/^\d+$/.test(line ?? '') ? undefined : { expression, file, line: Number(line) };
}

function toPrintfArgument(arg: CompactArgument): PrintfArgument {
  if (arg === null || 'text' in arg) return arg?.text ?? null;
  return /^(?:0|-?[1-9]\d*)$/.test(arg.number) ? BigInt(arg.number) : Number(arg.number);
}
