import type { CrashRecord } from '../../model/crash.js';
import type { LogRecord } from '../../model/records.js';
import { CONSOLE_FORMAT } from './dialect.js';
import { LogInterpreter } from './log-interpreter.js';
import { parseLogLine } from './log-line.js';

export interface TriedLine {
  /** Set if the line is a logger's from its first character. */
  log?: LogRecord;
  isInReport: boolean;
}

/** What the dialects make of some lines on their own. */
export interface Trial {
  lines: TriedLine[];
  crashes: CrashRecord[];
  /** How many registers, frames and the like the crashes have. */
  facts: number;
  /** How much of a report was understood: its lines, and less for each fact that they gave. */
  reportScore: number;
}

export const LINE_SCORE = 2;
const FACT_SCORE = 1 / 2;

/** Reads lines with readers of its own, so that two ways of cutting them can be compared without a trace. */
export function tryLines(texts: readonly string[]): Trial {
  const interpreter = new LogInterpreter();
  const parsed = texts.map((text) => parseLogLine(text)?.log);
  const records = texts.map((message, i): LogRecord => parsed[i]?.record ?? { type: 'log', message });
  for (const record of records) if (record.message.trim() !== '') interpreter.add(record, 0);
  interpreter.finishCrashes();
  const crashes = interpreter.drain().filter((item) => item.type === 'crash');
  // A printout of registers is known to be a crash only after some of its lines, which are not marked.
  const printed = crashes.filter(
    ({ capture, registers }) => capture.raw.format === CONSOLE_FORMAT && 'lr' in registers && 'pc' in registers,
  );
  const used = new Set(printed.flatMap(({ capture }) => new TextDecoder().decode(capture.raw.bytes).split('\n')));
  const lines = records.map((record, i) => ({
    log: parsed[i]?.before === '' ? record : undefined,
    // The first rows of a dump are too few to give a crash.
    isInReport:
      record.crashPart === 'dump' ||
      (crashes.length > 0 && (record.crashPart !== undefined || used.has(record.message.trim()))),
  }));
  const facts = crashes.reduce((sum, crash) => sum + factsIn(crash), 0);
  const reportScore = LINE_SCORE * lines.filter((line) => line.isInReport).length + FACT_SCORE * facts;
  return { lines, crashes, facts, reportScore };
}

/** A cut that costs a register or a word of memory has taken more than a prefix, however many lines it wins. */
export function losesValues(cut: Trial, whole: Trial): boolean {
  const valuesIn = ({ crashes }: Trial): number =>
    crashes.reduce(
      (sum, { registers, coredump }) => sum + Object.keys(registers).length + (coredump?.bytes ?? 0) / 4,
      0,
    );
  return valuesIn(cut) < valuesIn(whole);
}

function factsIn({ registers, frames, thread, uptimeMs, assertion }: CrashRecord): number {
  const others = [thread, uptimeMs, assertion?.file].filter((fact) => fact !== undefined);
  return Object.keys(registers).length + frames.length + others.length;
}

/** The places in a line from which some reader takes the rest for the beginning of a report. */
export function reportStartsIn(text: string, limit: number): number[] {
  const starts: number[] = [];
  let interpreter = new LogInterpreter();
  for (let at = 1; at < Math.min(text.length, limit); at++) {
    if (text[at] === ' ') continue;
    const message = text.slice(at);
    const record = parseLogLine(message)?.log;
    if (record?.before) continue;
    const probe: LogRecord = record?.record ?? { type: 'log', message };
    interpreter.add(probe, 0);
    if (probe.crashPart === undefined && !interpreter.isInReport) continue;
    starts.push(at);
    interpreter = new LogInterpreter();
  }
  return starts;
}
