import type { CrashRecord } from '../../model/crash.js';
import type { LogRecord, SkippedRecord } from '../../model/records.js';
import { REGISTER, Sign, signsIn } from './crash-words.js';

/** So many lines without a sign end a stretch of suspect ones. */
const MAX_CALM_LINES = 6;
/** What comes this soon after a crash is a monitor's comment on it, or a part of it that adds nothing. */
const AFTERMATH_LINES = 48;
const MAX_LINES = 512;
const QUOTED_LENGTH = 60;

const CRASH_NAME = String.raw`(?:hard|bus|usage|mem ?manage|secure|segmentation|page|double)[ _]?fault|(?:kernel )?panic(?:ked)?\b|assert(?:ion)?(?: .{0,80})? fail|stack ?overflow|(?:unhandled|fatal|cpu|unexpected) (?:exception|trap|interrupt)|(?:data|prefetch) abort|fatal error|guru meditation|illegal instruction|(?:\w+ ){0,5}crashed hard`;
/** A line that says "reset cause: HardFault" tells of the past, so without numbers the name has to come first. */
const HEADING = new RegExp(
  String.raw`^\W*(?:\d[\d.:]*\W+)?(?:in |error: (?=panic))?(?:${CRASH_NAME})(?![\w ]* (?:count|enabled|disabled|installed|test)|:\d+ flag:)`,
  'i',
);
const MENTION = new RegExp(
  `${CRASH_NAME}|exception|back ?trace|call ?(?:stack|trace)|stack ?(?:trace|dump)|\\bcrash(?:ed)?\\b`,
  'i',
);
const REGISTERS = new RegExp(REGISTER, 'gi');
const ADDRESS = /\b(?:0x[0-9a-f]{5,16}|(?=\d*[a-f]|0)[0-9a-f]{8})\b/gi;
const DUMP_NAME = /(?:core|crash|mini|ram|memory)[ _-]?dump/i;
const ENCODED_ROW = /^\W*(?:\S{1,12}:\s*)?(?:[0-9a-f]{32,}|(?=.*[A-Z])[A-Z0-9+/]{40,}=*)\s*$/i;
const LONG_WORD = /^\S{32}/;
const HEX_ROW = /(?:\b[0-9a-f]{2} +){8}|(?:\b(?:0x)?[0-9a-f]{8}\b +){3}/i;

const Least = { registers: 6, addresses: 3, namedRows: 3, rows: 16 } as const;

const ADVICE = {
  crash:
    'Give the whole report as it was printed, from its first line. To name its addresses, run "fieldtrace symbolize --elf FILE ADDRESS...".',
  dump: 'Give the whole dump with its first and last lines, or as a file of its own, and name its --format if it has one.',
} as const;

/** Watches the lines that no reader took for what looks like a crash or a dump, which must not pass without a word. */
export class UnreadReports {
  private lines: LogRecord[] = [];
  private calmLines = 0;
  /** For how many more lines the last crash explains what looks like one. */
  aftermath = 0;
  /** Where in the stream the suspect lines began. */
  offset: number | undefined;

  constructor(private readonly emit: (record: SkippedRecord) => void) {}

  get isWatching(): boolean {
    return this.offset !== undefined || this.aftermath > 0;
  }

  /** While a report is open there is no verdict, since its crash may explain the lines. */
  see(record: LogRecord, offset: number, isInReport: boolean): void {
    const { level, message, crashPart } = record;
    const isSuspect =
      !crashPart && level !== 'info' && level !== 'debug' && level !== 'warning' && this.isSuspect(message);
    if (isSuspect) {
      this.offset ??= offset;
      this.calmLines = 0;
      if (this.lines.length < MAX_LINES) this.lines.push(record);
      else if (!isInReport) this.finish();
    } else if (this.offset !== undefined) {
      if (++this.calmLines > MAX_CALM_LINES && !isInReport) this.finish();
    } else if (this.aftermath > 0) this.aftermath--;
  }

  /** A crash without any place in the code does not explain the registers around it. */
  explain({ frames, registers, coredump }: CrashRecord): void {
    const hasPlace = frames.length > 0 || 'pc' in registers;
    const isLeft = ({ message }: LogRecord): boolean =>
      (!coredump && isOfDump(message)) || (!hasPlace && REGISTER.test(message));
    this.lines = this.lines.filter(isLeft);
    this.aftermath = 0;
    this.finish();
    this.aftermath = AFTERMATH_LINES;
  }

  private isSuspect(text: string): boolean {
    const signs = signsIn(text);
    if (signs === 0) {
      // A certificate is encoded as a dump is.
      if (text.startsWith('-----BEGIN')) this.aftermath = AFTERMATH_LINES;
      return false;
    }
    if (this.lines.length > 0 && this.calmLines + this.lines.length < MAX_CALM_LINES) return true;
    if (this.offset !== undefined && HEX_ROW.test(text)) return true;
    return signs & Sign.crashWord ? true : LONG_WORD.test(text) || REGISTER.test(text);
  }

  finish(): void {
    const all = this.lines.filter(({ crashPart }) => !crashPart);
    this.lines = [];
    this.offset = undefined;
    const texts = all.map(({ message }) => message);
    const notice = texts.length === 0 ? undefined : verdictOn(texts, this.aftermath > 0);
    if (!notice) return;
    const first = texts.find((text) => (notice === 'dump' ? isOfDump(text) : MENTION.test(text))) ?? texts[0] ?? '';
    const quoted = JSON.stringify(first.trim().slice(0, QUOTED_LENGTH));
    const reason = `The text at ${quoted} looks like a ${notice}, but was not understood and is kept as log lines. ${ADVICE[notice]}`;
    this.emit({ type: 'skipped', bytes: 0, reason, notice });
  }
}

function isOfDump(text: string): boolean {
  return DUMP_NAME.test(text) || ENCODED_ROW.test(text);
}

function verdictOn(texts: readonly string[], isExplained: boolean): 'crash' | 'dump' | undefined {
  const count = (pattern: RegExp): number => texts.reduce((sum, text) => sum + (text.match(pattern)?.length ?? 0), 0);
  const has = (pattern: RegExp): boolean => texts.some((text) => pattern.test(text));
  const rows = texts.length < Least.namedRows ? 0 : count(ENCODED_ROW);
  if (has(DUMP_NAME) && rows + count(HEX_ROW) >= Least.namedRows && !has(/GCOV/)) return 'dump';
  if (rows >= Least.rows && !isExplained) return 'dump';
  if (isExplained) return undefined;
  if (has(HEADING)) return 'crash';
  const names = new Set(texts.flatMap((text) => text.match(REGISTERS) ?? []).map((each) => /^\w+/.exec(each)?.[0]));
  if (names.size >= Least.registers) return 'crash';
  const mention = texts.findIndex((text) => MENTION.test(text) && !/previous|last|reset|reboot|\d flag:/i.test(text));
  const near = mention < 0 ? '' : texts.slice(mention, mention + MAX_CALM_LINES).join('\n');
  return (near.match(ADDRESS)?.length ?? 0) >= Least.addresses ? 'crash' : undefined;
}
