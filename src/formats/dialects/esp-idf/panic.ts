/** What ESP-IDF's panic handler and task watchdog print (`esp_system/panic.c`, `task_wdt.c`), from 2.0 on. */
import { concatBytes } from '../../../model/bytes.js';
import { accessOf, type Cause, type Fault, isDataAccess } from '../../../model/faults.js';
import { formatWord, hexToBytes } from '../../../model/hex.js';
import { type Report, type ReportRule, type ReportSyntax, readRegisterLine } from '../../console/report-reader.js';
import { numberIn } from '../../crash/assembly.js';
import { RISCV_CAUSES } from '../../crash/riscv.js';
import { readBacktraceLine, XTENSA_CAUSES } from '../../crash/xtensa.js';

const Stage = { reason: 1, verdict: 2, registers: 3, backtrace: 4 } as const;

/** By the words in the heading, since an interrupt that panics leaves a made-up code in the cause register. */
const HEADINGS: readonly (readonly [RegExp, Cause])[] = [
  [/wdt timeout|watchdog/i, 'watchdog'],
  [/^Cache/, 'cache-error'],
  [/^Stack protection/, 'stack-overflow'],
  [/^Unhandled debug|^Breakpoint/, 'breakpoint'],
  [/^Load(?:Prohibited| access)/, 'load-fault'],
  [/^Store(?:Prohibited| access)/, 'store-fault'],
  [/^(?:Instr(?:uction)?Fetch|Instruction access)/, 'fetch-fault'],
  [/^Illegal ?Instruction/i, 'illegal-instruction'],
  [/Alignment|misaligned/, 'misaligned'],
  [/^LoadStoreError/, 'memory-access'],
  [/^IntegerDivideByZero/, 'zero-divisor'],
];

function blame(report: Report, fault: Fault): void {
  report.fault ??= fault;
}

function assertion(report: Report, expression?: string, file?: string, line?: string, heading?: string): void {
  blame(report, { cause: 'assert', assertion: { expression, file, line: Number(line) }, heading });
}

function overflow(report: Report, [, thread]: RegExpExecArray): void {
  report.fault = { cause: 'stack-overflow', heading: report.fault?.heading };
  report.thread = thread?.trim() || undefined;
}

function readRegisters(report: Report, { input }: RegExpExecArray): void {
  // The other core's dump follows that of the one that faulted.
  if (report.part === 'other-core') return;
  readRegisterLine(report, input, { mepc: 'pc' });
  report.arch ??= /^(?:MEPC|TP|S0|MSTATUS)/.test(input) ? 'riscv' : input.startsWith('PC') ? 'xtensa' : undefined;
}

function readBacktrace(report: Report, { input }: RegExpExecArray): void {
  report.callTrace = readBacktraceLine(input);
  report.arch ??= 'xtensa';
  if (input.includes('|<-CORRUPTED'))
    report.damage.push('The firmware found the stack corrupt where the backtrace ends.');
}

/** Rows of eight words. A row that was lost or cut begins a new region. */
function readStackRow({ memory }: Report, [, start = '', words = '']: RegExpExecArray): void {
  const address = Number.parseInt(start, 16);
  const row = concatBytes(
    (words.match(/[0-9a-f]{8}/g) ?? []).map((word) => hexToBytes(word)?.reverse() ?? new Uint8Array()),
  );
  const last = memory.at(-1);
  if (last && last.address + last.bytes.length === address) last.bytes = concatBytes([last.bytes, row]);
  else memory.push({ address, bytes: row });
}

function noteCore(report: Report): void {
  if (report.registers.size > 1 || report.callTrace.length > 0) report.part = 'other-core';
}

const RULES: readonly ReportRule[] = [
  {
    pattern: /assert failed: \S+ (\S+):(\d{1,9}) \((.*)\)$/,
    stage: Stage.reason,
    apply: (report, [, file, line, expression]) => assertion(report, expression, file, line, 'assert failed'),
  },
  {
    pattern: /assert failed: (.*)$/,
    stage: Stage.reason,
    apply: (report, [, message]) =>
      blame(report, { cause: 'assert', assertion: { message }, heading: 'assert failed' }),
  },
  {
    pattern: /assertion "(.*)" failed: file "(.*)", line (\d{1,9})/,
    stage: Stage.reason,
    apply: (report, [, expression, file, line]) => assertion(report, expression, file, line),
  },
  {
    pattern: /ESP_ERROR_CHECK failed: esp_err_t (\S+(?: \(\w+\))?)/,
    stage: Stage.reason,
    apply: (report, [, code]) => blame(report, { cause: 'abort', detail: `ESP_ERROR_CHECK failed with ${code}` }),
  },
  { pattern: /\*{3}ERROR\*{3} A stack overflow in task (.*) has been detected/, stage: Stage.reason, apply: overflow },
  {
    pattern: /Stack smashing protect failure/,
    stage: Stage.reason,
    apply: (report) => blame(report, { cause: 'abort', detail: 'Stack smashing protect failure' }),
  },
  {
    pattern: /^Task watchdog got triggered/,
    stage: Stage.reason,
    apply: (report, [heading]) => blame(report, { cause: 'watchdog', heading }),
  },
  {
    pattern: /abort\(\) was called at PC (0x[0-9a-f]{8})/i,
    stage: Stage.verdict,
    apply(report, [, caller = '']) {
      blame(report, { cause: 'abort', detail: `abort() was called at PC ${caller}` });
      report.registers.set('pc', BigInt(caller));
    },
  },
  {
    pattern: /Guru Meditation Error(?:: Core +\d panic'ed \((.*?)\)| of type (\w+))/,
    stage: Stage.verdict,
    apply(report, [, named, old]) {
      const heading = named ?? old ?? '';
      // A watchdog that only warned is not what this panic is about.
      if (report.fault?.cause === 'watchdog') Object.assign(report, { fault: undefined, thread: undefined });
      blame(report, { cause: HEADINGS.find(([words]) => words.test(heading))?.[1] ?? 'cpu-exception', heading });
    },
  },
  { pattern: /^(?:Core +\d register dump:|Print CPU \d)/, apply: noteCore },
  // A second core's registers and backtrace are part of the same report.
  { pattern: /^(?:Backtrace: ?0x|M?E?PC +: )/i, within: 'other-core' },
  { pattern: /^M?E?PC +: (?:0x)?[0-9a-f]{8} +(?:PS|RA) /, stage: Stage.registers, apply: readRegisters },
  { pattern: /^Backtrace: ?0x[0-9a-f]{8}:0x/i, stage: Stage.backtrace, apply: readBacktrace },
  { pattern: /^(?:[A-Z][\w/]* *: (?:0x)?[0-9a-f]{8} *)+$/, apply: readRegisters },
  { pattern: /^([0-9a-f]{8}):((?: 0x[0-9a-f]{8}){1,8})/, apply: readStackRow },
  { pattern: /^Debug exception reason: Stack canary watchpoint triggered \((.*)\)/, apply: overflow },
  { pattern: /^Detected in task "(.*)" at 0x/, apply: overflow },
  {
    pattern: /^- +\S+ ?\(CPU (\d)/,
    apply(report, [, core]) {
      report.part ??= `starved-${core}`;
    },
  },
  {
    pattern: /^CPU (\d): (.+)$/,
    apply(report, [, core, task]) {
      if (report.part === `starved-${core}` || !report.thread) report.thread = task;
    },
  },
  {
    pattern: /^Core +\d was running in ISR context/,
    apply(report) {
      report.inInterrupt = true;
    },
  },
  {
    pattern: /^ELF file SHA256: ([0-9a-f]{8,64})/,
    apply(report, [, digits = '']) {
      // The Arduino build leaves the field empty.
      if (/[^0]/.test(digits)) report.buildId = digits;
    },
  },
  { pattern: /^(?:Rebooting\.\.\.|CPU halted\.|Entering gdb stub now)/, isLast: true },
  {
    pattern:
      /^(?:Stack memory:|Stack (?:pointer|bounds):|Tasks currently running:|Backtrace:$|Aborting\.|Debug exception reason|Register dump:|file: "|func: |expression: |- \S)/,
  },
];

export const PANIC_SYNTAX: ReportSyntax = {
  mayOpen:
    /Guru Meditation|abort\(\) was|assert(?: failed|ion ")|ERROR(?:_CHECK|\*{3})|Stack smash|^ *(?:Task watchdog|Backtrace:|M?E?PC +: )/,
  rules: RULES,
  diagnose({ fault: printed, registers, callTrace }) {
    if (!printed && registers.size === 0 && callTrace.length === 0) return undefined;
    const register = (name: string): number | undefined => numberIn(registers, name);
    const coded = RISCV_CAUSES[register('mcause') ?? -1] ?? XTENSA_CAUSES[register('exccause') ?? -1];
    const fault = printed ?? { cause: coded ?? 'fatal-error' };
    const address = isDataAccess(fault.cause) ? (register('mtval') ?? register('excvaddr')) : undefined;
    return address === undefined
      ? fault
      : { ...fault, faultAddress: formatWord(address), access: accessOf(fault.cause) };
  },
};
