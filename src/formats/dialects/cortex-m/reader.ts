import type { FieldRecord, LogRecord } from '../../../model/records.js';
import { CONSOLE_FORMAT, type CrashReader } from '../../console/dialect.js';
import { crashOf, isCrash } from './diagnosis.js';
import { type FaultWords, parseFaultWords } from './fault-words.js';
import { addRegisters, emptyPrintout, hex, type Printout, type System, type SystemRule } from './printout.js';
import { parseColumnNames, parseColumnValues, parseRegisterLine, type RegisterLine } from './register-line.js';
import { parseStackRow, wordsIn } from './stack-rows.js';

/** How many other lines in a row end a printout: one that may be none, a crash, and the crash of a known system. */
const Patience = { doubtful: 4, crash: 12, system: 40 } as const;
/** After more other lines than this, words about a fault are no longer about this one. */
const MAX_GAP_BEFORE_WORDS = 2;
const MAX_LINES = 8192;
const MAX_LINE_LENGTH = 1024;

/** Zephyr's own reader needs these lines, whatever stands in front of them. */
const ZEPHYR_REGISTER = /\br\d\d?\/(?:[av]\d|pc\))/;
const STACK_TITLE = /stack|\bdump\b|堆栈/i;
const TRACE_TITLE =
  /(?:back ?trace|call ?(?:stack|trace)|stack ?trace)\W*?((?:[\s,]*(?:0x[0-9a-f]{3,8}|[0-9a-f]{8})\b)*)\W*$/i;
const TRACE_ROW = /^(?:#\d+|\[ ?\d+\]|\d+[:.])?[\s:]*(?:pc[ :=]+)?(0x[0-9a-f]{3,8}|[0-9a-f]{8})$/i;
const THREAD =
  /\b(?:(?:current|active|running|faulting|in|on) (?:task|thread)(?: name)?[ :=]+|(?:task|thread)(?: name)? ?[:=] *)["']?(?!0x|mode\b)([a-z_][\w.:/ -]{0,31}?)["']?(?: *[,(].*|\W*)$/i;
const FAULT_ADDRESS = /fault(?:ing)? address(?: is)?[ :=]+(?:0x)?([0-9a-f]{1,8})$/i;
const FAULT_PLACE = /fault\W* (?:at|@) ?(?:address )?(?:0x)?([0-9a-f]{8})\b/i;

interface Open {
  printout: Printout;
  lines: string[];
  first: LogRecord;
  stage: number;
  /** Other lines since the last one of the printout. */
  gap: number;
  columns?: string[];
}

/**
 * Reads a printout of Cortex-M registers in whatever layout, with the words and the stack around it. Lines are marked
 * as a crash's only once they amount to one.
 */
export class PrintoutReader implements CrashReader {
  private open?: Open;
  /** The last record, if it was left for the other readers. */
  private unclaimed?: LogRecord;

  constructor(
    private readonly systems: readonly System[],
    readonly mayOpen: RegExp,
    private readonly emit: (record: FieldRecord) => void,
  ) {}

  get isOpen(): boolean {
    return this.open !== undefined;
  }

  read(record: LogRecord): 'began' | 'ended' | undefined {
    // A reader that knows the system has taken it, and so the lines that seemed to begin a printout are its own.
    if (this.open && this.unclaimed?.crashPart) {
      this.finish();
      return undefined;
    }
    if (!this.open && !this.mayOpen.test(record.message)) return undefined;
    const previous = this.open;
    const rowsBefore = previous?.printout.rows.length ?? 0;
    // A logger may have joined several lines into one message.
    const steps = record.message.split('\n').map((line) => this.readLine(line.trim(), record));
    const open = this.open;
    if (open && steps.some(Boolean) && isCrash(open.printout, isCalm(open.first)))
      record.crashPart = open.printout.rows.length > (open === previous ? rowsBefore : 0) ? 'dump' : 'text';
    this.unclaimed = record.crashPart ? undefined : record;
    if (open && (steps.includes('last') || open.lines.length >= MAX_LINES)) return 'ended';
    return open && open !== previous ? 'began' : undefined;
  }

  expects(line: string): boolean {
    const printout = this.open?.printout;
    if (!printout || this.unclaimed?.crashPart || line.length > MAX_LINE_LENGTH || ZEPHYR_REGISTER.test(line))
      return false;
    const text = line.trim();
    const isOfSystem = printout.system?.rules.some(({ pattern, within }) => !within && pattern.test(text));
    return Boolean(isOfSystem || parseRegisterLine(text) || parseStackRow(text, false));
  }

  finish(): void {
    const open = this.open;
    this.open = undefined;
    if (!open || !isCrash(open.printout, isCalm(open.first))) return;
    const { printout, lines, first } = open;
    if (printout.sender) this.emit(printout.sender);
    const bytes = new TextEncoder().encode(`${lines.join('\n')}\n`);
    this.emit(crashOf(printout, { format: CONSOLE_FORMAT, bytes }, first));
  }

  private readLine(text: string, record: LogRecord): 'used' | 'last' | undefined {
    if (text === '') return undefined;
    const isShort = text.length <= MAX_LINE_LENGTH;
    const rule = isShort ? this.readSystemLine(text, record) : undefined;
    const isUsed = rule !== undefined || (isShort && (this.readStack(text) || this.readRegisters(text, record)));
    const open = this.open;
    if (!open) return undefined;
    if (!isUsed) {
      if (++open.gap > patienceOf(open)) this.finish();
      return undefined;
    }
    open.gap = 0;
    // Without its level, one of the errors of nRF5 would be no crash again, or the log line of another system.
    open.lines.push(rule && isErrorOf(record.module, record) ? `<error> ${record.module}: ${text}` : text);
    return rule?.isLast ? 'last' : 'used';
  }

  private readSystemLine(text: string, record: LogRecord): SystemRule | undefined {
    const current = this.open?.printout;
    for (const system of this.systems) {
      const isOwn = current?.system === system;
      if (!isOwn && (isCalm(record) || !system.cue.test(text))) continue;
      for (const rule of system.rules) {
        const holds = isOwn ? (rule.within ?? current.part) === current.part : rule.stage !== undefined;
        const match = holds && (!rule.module || isErrorOf(rule.module, record)) ? rule.pattern.exec(text) : null;
        if (!match) continue;
        const open = this.open && continues(this.open, system, rule) ? this.open : this.begin(record);
        open.stage = rule.stage ?? open.stage;
        open.printout.system = system;
        open.printout.isCertain ||= !rule.isTentative && rule.stage !== undefined;
        rule.apply?.(open.printout, match);
        return rule;
      }
    }
    return undefined;
  }

  private readStack(text: string): boolean {
    const { printout, columns, gap = 0 } = this.open ?? {};
    if (!printout || columns || FAULT_ADDRESS.test(text)) return false;
    const address = printout.part === 'trace' ? TRACE_ROW.exec(text)?.[1] : undefined;
    if (address) return printout.trace.push(hex(address)) > 0;
    const isAnnounced = printout.part === 'stack' || (gap === 0 && printout.registers.has('pc'));
    const row = parseStackRow(text, isAnnounced);
    // `R0: 00000001` has the shape of a row too.
    if (!row || (!/sp ?[+[]/i.test(text) && parseRegisterLine(text)) || /[|-] *[a-z]\w+$/i.test(text)) return false;
    if (row.address === undefined && /^[a-z]\w* ?:/i.test(text) && printout.part !== 'stack') return false;
    return printout.rows.push(row) > 0;
  }

  private readRegisters(text: string, record: LogRecord): boolean {
    const columns = this.open?.columns;
    const line = (columns && parseColumnValues(text, columns)) ?? parseRegisterLine(text);
    const names = line ? undefined : parseColumnNames(text);
    const prose = line ? text.slice(0, line.at) : text;
    const words = parseFaultWords(prose);
    if (ZEPHYR_REGISTER.test(text)) return false;

    const isNew = !this.open || beginsAnother(this.open, text, line, words);
    if (isNew && !line && !names && !words?.heading) return false;
    const open = isNew || !this.open ? this.begin(record) : this.open;
    const { printout } = open;
    open.columns = names;
    if (line) addRegisters(printout, line.values);
    const isNear = open.gap <= MAX_GAP_BEFORE_WORDS;
    if (words && isNear) addWords(printout, words, prose);
    const isRemark = isNear && readRemarks(printout, text);
    return Boolean(line || names || (words && isNear) || isRemark);
  }

  private begin(first: LogRecord): Open {
    this.finish();
    this.open = { printout: emptyPrintout(), lines: [], first, stage: 0, gap: 0 };
    return this.open;
  }
}

function isCalm({ level }: LogRecord): boolean {
  return level === 'debug' || level === 'info' || level === 'warning';
}

function isErrorOf(module: string | undefined, record: LogRecord): boolean {
  return module !== undefined && record.module === module && record.level === 'error' && record.uptimeMs === undefined;
}

function patienceOf({ printout, first }: Open): number {
  if (!isCrash(printout, isCalm(first))) return Patience.doubtful;
  return printout.system && printout.isCertain ? Patience.system : Patience.crash;
}

function continues({ printout, stage, gap }: Open, system: System, rule: SystemRule): boolean {
  if (printout.system === system) return (rule.stage ?? Number.POSITIVE_INFINITY) > stage;
  if (printout.isCertain && !rule.isTentative) return false;
  // Some systems name themselves only after the registers, and a library may go on where an assert has stopped.
  return gap <= MAX_GAP_BEFORE_WORDS && (!printout.registers.has('pc') || (!printout.system && (rule.stage ?? 0) > 1));
}

function beginsAnother(
  open: Open,
  text: string,
  line: RegisterLine | undefined,
  words: FaultWords | undefined,
): boolean {
  const { registers, system } = open.printout;
  const shapeOf = (each = ''): string => each.replace(/[0-9a-f]*\d[0-9a-f]*/gi, '0');
  const isRepeated = registers.size > 0 && shapeOf(text) === shapeOf(open.lines[0]);
  if (words?.heading && !system && open.gap > MAX_GAP_BEFORE_WORDS) return true;
  if (isRepeated && (line ? registers.has(line.values[0]?.[0] ?? '') : registers.has('pc'))) return true;
  return (line?.values ?? []).some(
    ([name, value]) => registers.has(name) && (name === 'r0' || (name === 'pc' && registers.get(name) !== value)),
  );
}

function addWords(printout: Printout, { exception, detail, heading }: FaultWords, text: string): void {
  const isFirstName = exception !== undefined && printout.exception === undefined;
  if (isFirstName || (printout.heading === undefined && !printout.registers.has('lr'))) printout.heading = heading;
  printout.exception ??= exception;
  if (detail) printout.details.push(detail);
  const place = exception && FAULT_PLACE.exec(text)?.[1];
  if (place && /hard/i.test(text)) addRegisters(printout, [['pc', hex(place)]]);
}

function readRemarks(printout: Printout, text: string): boolean {
  const [thread, address, trace] = [THREAD.exec(text), FAULT_ADDRESS.exec(text), TRACE_TITLE.exec(text)];
  printout.thread ??= thread?.[1];
  if (address) printout.faultAddress ??= hex(address[1]);
  if (trace && printout.trace.length === 0) printout.trace = wordsIn(trace[1]);
  const isTitle = STACK_TITLE.test(text) && !/regist|frame/i.test(text);
  if (trace || isTitle) printout.part = trace ? 'trace' : 'stack';
  return Boolean(thread || address || trace || isTitle);
}
