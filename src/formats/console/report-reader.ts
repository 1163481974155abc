import type { Architecture, CrashCapture } from '../../model/crash.js';
import type { Fault } from '../../model/faults.js';
import type { MemoryRegion } from '../../model/memory.js';
import type { FieldRecord, LogRecord } from '../../model/records.js';
import { assembleCrash, type CrashFacts } from '../crash/assembly.js';
import { CONSOLE_FORMAT, type CrashReader } from './dialect.js';

/** A monitor puts its own lines between those of a report; after this many in a row, the report is over. */
const MAX_FOREIGN_LINES = 24;
const MAX_LINES = 2048;
const MAX_LINE_LENGTH = 4096;

/** What the lines of a printed fault report have said so far. */
export interface Report
  extends Pick<CrashFacts, 'thread' | 'inInterrupt' | 'buildId' | 'frames'>,
    Pick<CrashCapture, 'printedAs'> {
  arch?: Architecture;
  fault?: Fault;
  registers: Map<string, bigint>;
  callTrace: { address: number }[];
  memory: MemoryRegion[];
  damage: string[];
  contextLost?: boolean;
  /** For a rule that has to know which part of the report it is in. */
  part?: string;
}

export interface ReportRule {
  pattern: RegExp;
  /** The place of the line in a report. One that has a stage can begin a report, and does so if that stage is past. */
  stage?: number;
  /** The line may be ordinary output: it counts only if the next one continues a report. */
  isTentative?: boolean;
  isLast?: boolean;
  /** The line shows memory, which not every role may read. */
  isMemory?: boolean;
  /** The rule holds only in this part of a report. */
  within?: string;
  apply?(report: Report, match: RegExpExecArray): void;
}

export interface ReportSyntax {
  /** One cheap test that spares ordinary lines the rules. */
  mayOpen: RegExp;
  rules: readonly ReportRule[];
  /** The line to read and keep, where a record's fields say more than its message. */
  textOf?(record: LogRecord): string;
  /** Undefined if the lines did not amount to a crash. */
  diagnose(report: Report): Fault | undefined;
}

interface OpenReport {
  report: Report;
  stage: number;
  lines: string[];
  patience: number;
  first: LogRecord;
}

/** Makes a crash of a fault report that a table of line patterns describes. */
export class ReportReader implements CrashReader {
  private open?: OpenReport;

  constructor(
    private readonly syntax: ReportSyntax,
    private readonly emit: (record: FieldRecord) => void,
  ) {}

  get mayOpen(): RegExp {
    return this.syntax.mayOpen;
  }

  get isOpen(): boolean {
    return this.open !== undefined;
  }

  read(record: LogRecord): 'began' | 'ended' | undefined {
    const previous = this.open;
    const found = this.match(record);
    if (!found) {
      if (previous && --previous.patience < 0) this.finish();
      return undefined;
    }
    const [rule, match] = found;
    const open = previous && (rule.stage ?? Number.POSITIVE_INFINITY) > previous.stage ? previous : this.begin(record);
    rule.apply?.(open.report, match);
    open.stage = rule.stage ?? open.stage;
    open.patience = rule.isTentative ? 0 : MAX_FOREIGN_LINES;
    open.lines.push(match.input);
    if (!rule.isTentative) record.crashPart = rule.isMemory ? 'dump' : 'text';
    if (rule.isLast || open.lines.length >= MAX_LINES) return 'ended';
    return open === previous ? undefined : 'began';
  }

  finish(): void {
    const open = this.open;
    this.open = undefined;
    const fault = open && this.syntax.diagnose(open.report);
    if (!open || !fault) return;
    const { memory, contextLost, printedAs, ...facts } = open.report;
    const raw = { format: CONSOLE_FORMAT, bytes: new TextEncoder().encode(`${open.lines.join('\n')}\n`) };
    const { uptimeMs, time } = open.first;
    const capture = {
      raw,
      wordSize: 4 as const,
      memory,
      stackPointers: [],
      contextLost,
      printedAs,
      heading: fault.heading,
    };
    const dumpBytes = memory.reduce((sum, { bytes }) => sum + bytes.length, 0) || undefined;
    this.emit(assembleCrash({ ...facts, fault, uptimeMs, time, dumpBytes, capture }));
  }

  private match(record: LogRecord): [ReportRule, RegExpExecArray] | undefined {
    const { level, message } = record;
    if (level !== undefined && level !== 'error') return undefined;
    if (!this.open && !this.syntax.mayOpen.test(message)) return undefined;
    const text = (this.syntax.textOf?.(record) ?? message).trim().slice(0, MAX_LINE_LENGTH);
    for (const rule of this.syntax.rules) {
      const holds = this.open
        ? (rule.within ?? this.open.report.part) === this.open.report.part
        : rule.stage !== undefined;
      const match = holds ? rule.pattern.exec(text) : null;
      if (match) return [rule, match];
    }
    return undefined;
  }

  private begin(first: LogRecord): OpenReport {
    this.finish();
    const report: Report = { registers: new Map(), callTrace: [], memory: [], damage: [] };
    this.open = { report, stage: 0, lines: [], patience: 0, first };
    return this.open;
  }
}

/** Reads every `NAME: value` of a line, under the lower-case name or the one that `renamed` gives it. */
export function readRegisterLine({ registers }: Report, line: string, renamed: Record<string, string> = {}): void {
  for (const [, label = '', digits] of line.matchAll(/\b(\w+)(?:\/\w+)? *: *(?:0x)?([0-9a-f]{1,8})\b/gi)) {
    const name = label.toLowerCase();
    registers.set(Object.hasOwn(renamed, name) ? (renamed[name] ?? name) : name, BigInt(`0x${digits}`));
  }
}
