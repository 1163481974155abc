import type { FrameTrust } from '../../../model/crash.js';
import type { Assertion, Cause, Fault } from '../../../model/faults.js';
import type { DeviceRecord } from '../../../model/records.js';
import type { RegisterValue } from './register-line.js';
import type { StackRow } from './stack-rows.js';

/** What the lines of a fault handler's printout have said so far. */
export interface Printout {
  /** Whose lines were recognised. */
  system?: System;
  /** A system's own words leave no doubt that this is a crash, even without registers. */
  isCertain?: boolean;
  registers: Map<string, number>;
  /** The firmware's own name for the fault. */
  heading?: string;
  /** The exception that was taken. */
  exception?: Cause;
  /** The status bits that were spelled out, in order. */
  details: Cause[];
  faultAddress?: number;
  /** The firmware stopped itself. That holds over whatever exception it used to do so. */
  verdict?: Fault;
  thread?: string;
  sender?: DeviceRecord;
  rows: StackRow[];
  /** Where the exception frame lies, if the firmware said so. */
  frameAddress?: number;
  /** Innermost first. */
  trace: number[];
  /** For a rule that has to know which part of the printout it is in. */
  part?: string;
}

export interface SystemRule {
  pattern: RegExp;
  /** The place of the line in a report. One that has a stage can begin a report, and does so if that stage is past. */
  stage?: number;
  /** The line is also one of a report that is not certain yet. */
  isTentative?: boolean;
  isLast?: boolean;
  /** The rule holds only in this part of a report. */
  within?: string;
  /** The words are common, and count only as an error of this module of nRF5's logger. */
  module?: string;
  apply?(printout: Printout, match: RegExpExecArray): void;
}

/** What an operating system or a library prints around its registers. */
export interface System {
  /** Without flags: one cheap test for the lines that have a stage. */
  cue: RegExp;
  rules: readonly SystemRule[];
  /** The stack pointer before the exception, where the system's way of printing settles it. */
  stackPointers?(printout: Printout): number[];
  /** Puts right what the system is known to misprint. */
  mend?(printout: Printout): void;
  /** Default: `printed`. */
  traceTrust?: FrameTrust;
}

export function emptyPrintout(): Printout {
  return { registers: new Map(), details: [], rows: [], trace: [] };
}

/** The first value holds, but for the stacked xPSR, which may come after the handler's own. */
export function addRegisters({ registers }: Printout, values: readonly RegisterValue[]): void {
  for (const [name, value] of values) if (name === 'xpsr' || !registers.has(name)) registers.set(name, value);
}

export function failAssertion(
  printout: Printout,
  { line, ...texts }: Omit<Assertion, 'line'> & { line?: string },
): void {
  const said = Object.entries({ ...texts, line: Number(line) }).filter(([, value]) => value);
  printout.verdict = { cause: 'assert', assertion: said.length > 0 ? Object.fromEntries(said) : undefined };
}

export function hex(digits = ''): number {
  return Number.parseInt(digits, 16);
}
