import type { Assertion } from '../../../model/faults.js';
import { parseWord } from '../../../model/hex.js';
import { known } from '../../../model/records.js';
import { readBacktraceLine } from '../../crash/xtensa.js';
import { causeOfDetail, HEADINGS } from '../../dumps/zephyr/reasons.js';
import { parseRegisterLine } from '../cortex-m/register-line.js';
import { type FaultText, type Rule, Stage } from './fault-rule.js';
import { OTHER_CPU_OPENINGS, OTHER_CPU_RULES } from './other-cpus.js';

export interface FaultLine {
  /** Only a line with a stage can begin a report. */
  stage?: number;
  /** The stage is one line, so a second of its kind belongs to the next fault. */
  once?: boolean;
  apply(fault: FaultText): void;
}

const HEX = '(?:0x)?([0-9a-f]{1,16})';
const REGISTER = /(s\[ ?\d+\]|\w+(?:\/\w+)?): +(?:0x)?([0-9a-f]{1,16})\b/gi;
const REGISTER_NAME = String.raw`(?:r\d\d?/\w+|s\[ ?\d+\]|[ast]\d\d?|[gts]p|ra|xpsr|fpscr|[mp]sp|exc_return|mepc|mstatus|mtval|[chs]fsr|mmfsr|[bu]fsr|bfar|mmfar)`;
const RENAMED: ReadonlyMap<string, string> = new Map([
  ['r14', 'lr'],
  ['r15', 'pc'],
]);

function pattern(source: string): RegExp {
  return new RegExp(source, 'i');
}

function readRegisters(fault: FaultText, { input }: RegExpExecArray): void {
  for (const [, label = '', digits = ''] of input.matchAll(REGISTER)) {
    const name = label.toLowerCase().replace(/\/.*|[[\] ]/g, '');
    fault.registers.set(RENAMED.get(name) ?? name, BigInt(`0x${digits}`));
    if (digits.length === 16) fault.isWide = true;
  }
}

function readCortexMRegisters(fault: FaultText, match: RegExpExecArray): void {
  fault.arch ??= 'cortex-m';
  readRegisters(fault, match);
}

/** Cortex-A and R print their CPSR under this name, and no heading for a software fault. It has a mode and no T bit. */
function readStatusRegister(fault: FaultText, match: RegExpExecArray): void {
  readRegisters(fault, match);
  const mode = Number(BigInt.asUintN(32, fault.registers.get('xpsr') ?? 0n)) & 0x01f0001f;
  if (!fault.heading && [0x10, 0x13, 0x1f].includes(mode)) fault.arch = 'arm';
}

function readXtensaRegisters(fault: FaultText, { input }: RegExpExecArray): void {
  for (const [, label = '', digits = '0'] of input.matchAll(/([A-Z]\w+) (?:0x([0-9a-f]{1,8})|0|\(nil\))(?= |$)/g)) {
    fault.registers.set(label === 'VADDR' ? 'excvaddr' : label.toLowerCase(), BigInt(`0x${digits}`));
  }
}

const RULES: readonly Rule[] = [
  {
    pattern: /ASSERTION FAIL(?: \[(.*)\])?(?: @ (.+?):(\d{1,9}):?)?$/,
    stage: Stage.assertion,
    once: true,
    apply(fault, [, expression, file, line]) {
      fault.assertion = { expression, file, line: line === undefined ? undefined : Number(line) };
    },
  },
  {
    pattern: /\*{5} (HARD|MPU|BUS|USAGE|SECURE) FAULT \*{5}$/,
    stage: Stage.heading,
    apply(fault, [, word = '']) {
      fault.arch = 'cortex-m';
      fault.heading = HEADINGS.get(word);
    },
  },
  {
    pattern: /^\*{5} (Kernel OOPS|Kernel Panic|Stack Check Fail|Spurious interrupt|Hardware exception|Reserved Exc)/,
    stage: Stage.heading,
    apply(fault, [, words = '']) {
      if (words === 'Kernel OOPS') fault.softwareCause = 'oops';
      if (words === 'Kernel Panic') fault.softwareCause = 'panic';
      if (words === 'Stack Check Fail') fault.softwareCause = 'stack-overflow';
      if (words === 'Spurious interrupt') fault.softwareCause = 'unhandled-interrupt';
    },
  },
  { pattern: /^\*\* FATAL EXCEPTION/, stage: Stage.heading, once: true },
  {
    pattern: /^\*\* CPU \d+ EXCCAUSE (\d{1,3}) \((.*)\)$/,
    stage: Stage.heading,
    apply(fault, [, code = '', words]) {
      fault.arch = 'xtensa';
      fault.registers.set('exccause', BigInt(code));
      fault.words = words;
    },
  },
  { pattern: /^\*\* +(?:PC|PS|A\d\d?|SAR|LBEG|THREADPTR|DEPC|VADDR) /, apply: readXtensaRegisters },
  {
    pattern: /^Backtrace: ?0x/,
    apply(fault, { input }) {
      fault.callTrace = readBacktraceLine(input);
    },
  },
  { pattern: /^\*\* +\(INTLEVEL/ },
  { pattern: /^Fault! EXC #\d+$/, stage: Stage.heading, once: true },
  {
    pattern: /^mcause: (\d{1,10}), (.*)$/,
    stage: Stage.heading,
    once: true,
    apply(fault, [, code = '', words]) {
      fault.arch = 'riscv';
      fault.registers.set('mcause', BigInt(code));
      fault.words = words;
    },
  },
  {
    pattern: /^r0\/a1: +0x[0-9a-f]{8} /,
    stage: Stage.registers,
    once: true,
    apply: readCortexMRegisters,
  },
  // The first lines of a report are the first that a full log buffer drops.
  { pattern: /^r3\/a4: +0x[0-9a-f]{8} /, stage: Stage.registers, apply: readCortexMRegisters },
  {
    pattern: /^(?:a0: [0-9a-f]{8,16} +t0|mepc): [0-9a-f]{8,16}$/,
    stage: Stage.registers,
    apply(fault, match) {
      fault.arch = 'riscv';
      readRegisters(fault, match);
    },
  },
  {
    pattern: pattern(String.raw`^Faulting instruction address(?: \(r15/pc\):| =) +${HEX}$`),
    stage: Stage.pc,
    once: true,
    apply(fault, [, digits]) {
      fault.arch ??= 'cortex-m';
      fault.registers.set('pc', BigInt(`0x${digits}`));
    },
  },
  {
    pattern: /^>>> ZEPHYR FATAL ERROR (\d{1,10}):/,
    stage: Stage.verdict,
    once: true,
    apply(fault, [, code]) {
      fault.reasonCode = Number(code);
    },
  },
  ...OTHER_CPU_RULES,
  { pattern: /^xpsr: +0x[0-9a-f]{8}$/, apply: readStatusRegister },
  { pattern: pattern(`^(?:${REGISTER_NAME}: +${HEX}(?:,? +|$))+$`), apply: readRegisters },
  {
    pattern: pattern(`^(?:MMFAR |BFAR )?Address: +${HEX}$`),
    apply(fault, [, digits = '']) {
      fault.faultAddress ??= parseWord(digits);
    },
  },
  {
    pattern: pattern(String.raw`^Current thread(?::| ID =) +(?:${HEX}|\(nil\))(?: \((.*)\))?$`),
    apply(fault, [, digits, name]) {
      if (digits) fault.threadAddress = parseWord(digits);
      if (name && name !== 'unknown') fault.thread = name;
    },
  },
  {
    pattern: /^(?:Fault during interrupt handling|Fatal fault in ISR)/,
    apply(fault) {
      fault.inInterrupt = true;
    },
  },
  {
    pattern: pattern(String.raw`^\d+: [fs]p: [0-9a-f]+ +ra: ${HEX}(?: \[(.+?)\+0x[0-9a-f]+\])?$`),
    apply(fault, [, digits = '', name]) {
      fault.callTrace.push({ address: parseWord(digits), function: name });
    },
  },
  {
    pattern: /^Unhandled IRQn: (\d+)$/,
    apply(fault, [, irq]) {
      fault.words = `IRQ ${irq}`;
    },
  },
  {
    pattern: /^(?:call trace:|Fault escalation|ARCH_EXCEPT with|Fatal fault in |Exception occurred in |NXP MPU error)/,
  },
];

const OPENING_RULES = RULES.filter((rule) => rule.stage !== undefined);
/** One cheap test that spares ordinary log lines the rules. */
const MAY_OPEN = /ASSERTION FAIL|\*{5} |^(?:Fault|mcause: |r[03]\/a[14]: |a0: |mepc: |>>> |\*\* (?:FATAL|CPU))/;
const MAY_OPEN_ANY = new RegExp(`${MAY_OPEN.source}|^(?:${OTHER_CPU_OPENINGS.source})`);
const MAX_FAULT_LINE = 2048;

/** Understands one line of a report. Outside a report, only lines that can begin one are recognised. */
export function parseFaultLine(message: string, report?: FaultText): FaultLine | undefined {
  const text = message.trim();
  if (text.length > MAX_FAULT_LINE || (!report && !MAY_OPEN_ANY.test(text))) return undefined;
  for (const rule of report ? RULES : OPENING_RULES) {
    const match = rule.on && rule.on !== report?.arch ? null : rule.pattern.exec(text);
    if (match) return { stage: rule.stage, once: rule.once, apply: (fault) => rule.apply?.(fault, match) };
  }
  if (!report) return undefined;
  if (causeOfDetail(text, undefined) === undefined) return report.heading && parseOwnRegisters(text, report);
  return {
    apply(fault) {
      const cause = fault.heading && causeOfDetail(text, fault.heading);
      if (cause) fault.details.push(cause);
    },
  };
}

/** An application's own handler may print registers too, or all of them under a heading like Zephyr's. */
function parseOwnRegisters(text: string, report: FaultText): FaultLine | undefined {
  const values = parseRegisterLine(text)?.values;
  const apply = ({ registers }: FaultText): void => {
    for (const [name, value] of values ?? [])
      if (!registers.has(name) && name !== 'sp') registers.set(name, BigInt(value));
  };
  const isPlace = !report.registers.has('pc') && values?.some(([name]) => name === 'pc');
  return values && { apply, stage: isPlace ? Stage.registers : undefined };
}

export function emptyFaultText(): FaultText {
  return { details: [], registers: new Map(), callTrace: [] };
}

/** The assertion that the last of some log lines tell of. */
export function assertionAmong(messages: readonly string[]): Assertion | undefined {
  const text = emptyFaultText();
  const at = messages.findLastIndex((message) => parseFaultLine(message)?.stage === Stage.assertion);
  parseFaultLine(messages[at] ?? '')?.apply(text);
  const message = messages[at + 1]?.match(/^\t(.+)/)?.[1];
  return text.assertion && known({ ...text.assertion, message });
}
