import type { Architecture } from '../../../model/crash.js';
import type { Assertion, Cause } from '../../../model/faults.js';

/** What the printed report of one fault said. */
export interface FaultText {
  arch?: Architecture;
  /** The innermost `***** X FAULT *****` heading. */
  heading?: Cause;
  /** From the lines under the headings, in order. */
  details: Cause[];
  /** A cause that only software reports, from before there were reason codes. */
  softwareCause?: Cause;
  reasonCode?: number;
  /** The firmware's own words, for an exception that has no cause here. */
  words?: string;
  faultAddress?: number;
  assertion?: Assertion;
  thread?: string;
  threadAddress?: number;
  inInterrupt?: boolean;
  registers: Map<string, bigint>;
  /** Registers were printed with 16 digits. */
  isWide?: boolean;
  /** So far there are only words that an application might log too. */
  isDoubtful?: boolean;
  callTrace: { address: number; function?: string }[];
}

/** The parts of a report in the order they are printed. A part that comes again belongs to the next fault. */
export const Stage = { assertion: 1, heading: 2, registers: 3, pc: 4, verdict: 5, dump: 6 } as const;

export interface Rule {
  pattern: RegExp;
  stage?: number;
  once?: boolean;
  /** The line means this only in a report from that CPU. */
  on?: Architecture;
  apply?(fault: FaultText, match: RegExpExecArray): void;
}
