/** What ESP-IDF's panic handler and task watchdog print (`esp_system/panic.c`, `task_wdt.c`), from 2.0 on. */
import { concatBytes } from '../../../model/bytes.js';
import type { CrashRecord } from '../../../model/crash.js';
import type { Fault } from '../../../model/faults.js';
import { hexToBytes } from '../../../model/hex.js';
import {
  type Report,
  ReportReader,
  type ReportRule,
  type ReportSyntax,
  readRegisterLine,
} from '../../console/report-reader.js';
import { readBacktraceLine } from '../../crash/xtensa.js';
import { faultOfCode, faultOfHeading, withAddress } from './causes.js';
import { isStarvedCore, WATCHDOG_RULES } from './task-watchdog.js';

const Stage = { heap: 1, reason: 2, verdict: 3, registers: 4, backtrace: 5 } as const;
export const LAST_LINE = /^(?:Rebooting\.\.\.|CPU halted\.|Entering gdb stub now)/;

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
  if (report.part === 'heap') report.part = undefined;
  readRegisterLine(report, input, { mepc: 'pc' });
  report.arch ??= /^(?:MEPC|TP|S0|MSTATUS)/.test(input) ? 'riscv' : input.startsWith('PC') ? 'xtensa' : undefined;
}

function readBacktrace(report: Report, { input }: RegExpExecArray): void {
  if (report.part === 'heap') report.part = undefined;
  report.callTrace = readBacktraceLine(input);
  report.arch ??= 'xtensa';
  if (input.includes('|<-CORRUPTED'))
    report.damage.push('The firmware found the stack corrupt where the backtrace ends.');
}

/** Rows of words. A row that was lost or cut begins a new region. */
export function readStackRow({ memory }: Report, [, start = '', words = '']: RegExpExecArray): void {
  const address = Number.parseInt(start, 16);
  const row = concatBytes(
    (words.match(/[0-9a-f]{8}/g) ?? []).map((word) => hexToBytes(word)?.reverse() ?? new Uint8Array()),
  );
  const last = memory.at(-1);
  if (last && last.address + last.bytes.length === address) last.bytes = concatBytes([last.bytes, row]);
  else memory.push({ address, bytes: row });
}

function noteCore(report: Report, [, core]: RegExpExecArray): void {
  if (report.part === 'starved-core' || (report.registers.size <= 1 && report.callTrace.length === 0)) return;
  report.part = isStarvedCore(report, core) ? 'starved-core' : 'other-core';
}

/** What the first core printed is given up only now, since the text may end before the second has printed anything. */
function readStarvedCore(report: Report, match: RegExpExecArray): void {
  Object.assign(report, { registers: new Map(), callTrace: [], memory: [], damage: [], part: undefined });
  if (match.input.startsWith('Backtrace')) readBacktrace(report, match);
  else readRegisters(report, match);
}

/** Mongoose OS leaves out the stack pointers. */
function readBareBacktrace(report: Report, [, addresses = '']: RegExpExecArray): void {
  report.callTrace = addresses
    .trim()
    .split(/ +/)
    .map((word) => ({ address: Number(word) }));
}

/** The assert or abort that follows is only the heap's way to stop. */
function corruptHeap(report: Report, [, detail = '']: RegExpExecArray): void {
  const faultAddress = / at (0x[0-9a-f]{8})/.exec(detail)?.[1];
  blame(report, { cause: 'heap-corruption', detail, faultAddress, heading: 'CORRUPT HEAP' });
  report.part = 'heap';
}

const CORE_STATE = /^(?:Backtrace: ?0x|M?E?PC +: )/i;

const RULES: readonly ReportRule[] = [
  // A check of the whole heap prints a line for each bad word.
  { pattern: /CORRUPT HEAP: /, within: 'heap' },
  { pattern: /CORRUPT HEAP: (.{1,200})/, stage: Stage.heap, apply: corruptHeap },
  {
    pattern: /Brownout detector was/,
    stage: Stage.heap,
    isLast: true,
    apply: (report) => blame(report, { cause: 'brownout' }),
  },
  {
    pattern: /(\S+):(\d{1,9}) \((\w+)\)- assert failed!/,
    stage: Stage.reason,
    apply: (report, [, file, line]) => assertion(report, undefined, file, line, 'assert failed'),
  },
  {
    pattern: /assert failed: .+? (\S+):(\d{1,9}) \((.*)\)$/,
    stage: Stage.reason,
    apply: (report, [, file, line, expression]) => assertion(report, expression, file, line, 'assert failed'),
  },
  {
    // The bootloader's.
    pattern: /Assert failed in \S+, (\S+):(\d{1,9}) \((.*)\)$/,
    stage: Stage.reason,
    apply: (report, [, file, line, expression]) => assertion(report, expression, file, line, 'Assert failed'),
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
      report.part = undefined;
    },
  },
  {
    pattern: /Guru Meditation Error(?:: Core [ \d]*panic'ed \((.*?)\)| of type (\w+))/,
    stage: Stage.verdict,
    apply(report, [, named, old]) {
      const heading = named ?? old ?? '';
      // A watchdog that only warned is not what this panic is about.
      if (report.fault?.cause === 'watchdog') Object.assign(report, { fault: undefined, thread: undefined });
      blame(report, faultOfHeading(heading));
      report.part = undefined;
    },
  },
  { pattern: /^(?:Core +\d register dump:|Print CPU (\d))/, apply: noteCore },
  // A second core's registers and backtrace are part of the same report.
  { pattern: CORE_STATE, within: 'other-core' },
  { pattern: CORE_STATE, within: 'starved-core', apply: readStarvedCore },
  { pattern: /^M?E?PC +: (?:0x)?[0-9a-f]{8} +(?:PS|RA) /, stage: Stage.registers, apply: readRegisters },
  { pattern: /^Backtrace: ?0x[0-9a-f]{8}:0x/i, stage: Stage.backtrace, apply: readBacktrace },
  { pattern: /^Backtrace:((?: +0x4[0-9a-f]{7})+)$/i, apply: readBareBacktrace },
  { pattern: /^(?:[A-Z][\w/]* *: (?:0x)?[0-9a-f]{8} *)+$/, apply: readRegisters },
  { pattern: /^([0-9a-f]{8}):((?: 0x[0-9a-f]{8}){1,8})/, isMemory: true, apply: readStackRow },
  { pattern: /^Debug exception reason: Stack canary watchpoint triggered \((.*)\)/, apply: overflow },
  { pattern: /^Detected in task "(.*)" at 0x/, apply: overflow },
  ...WATCHDOG_RULES,
  {
    pattern: /^(?:faulting address: |(?:Read|Write|Execute) operation at address )(0x[0-9a-f]{8})/,
    apply({ fault }, [, address]) {
      if (fault) fault.faultAddress = address;
    },
  },
  {
    pattern: /^Core +\d was running in ISR context/,
    apply(report) {
      if (report.part !== 'other-core') report.inInterrupt = true;
    },
  },
  {
    pattern: /^ELF file SHA256: ([0-9a-f]{8,64})/,
    apply(report, [, digits = '']) {
      // The Arduino build leaves the field empty.
      if (/[^0]/.test(digits)) report.buildId = digits;
    },
  },
  { pattern: LAST_LINE, isLast: true },
  {
    pattern:
      /^(?:Stack memory:|Stack (?:pointer|bounds):|Tasks currently running:|Backtrace:$|Aborting\.|Debug exception reason|Register dump:|file: "|func: |expression: |- \S)/,
  },
];

export const PANIC_SYNTAX: ReportSyntax = {
  mayOpen:
    /Guru Meditation|abort\(\) was|assert(?: failed|ion ")|ERROR(?:_CHECK|\*{3})|Stack smashing p|CORRUPT HEAP|Brownout d|Assert failed in|^ *(?:Task watchdog|Backtrace:|M?E?PC +: )/,
  rules: RULES,
  diagnose({ fault: printed, registers, callTrace }) {
    if (!printed && registers.size === 0 && callTrace.length === 0) return undefined;
    return printed ? withAddress(printed, registers) : faultOfCode(registers);
  },
};

/** The crash that the first lines of a panic tell of, as a core dump keeps them. */
export function readPanicText(text: string): CrashRecord | undefined {
  let crash: CrashRecord | undefined;
  const reader = new ReportReader(PANIC_SYNTAX, (record) => {
    if (record.type === 'crash') crash ??= record;
  });
  for (const message of text.split(/\r?\n/)) reader.read({ type: 'log', message });
  reader.finish();
  return crash;
}
