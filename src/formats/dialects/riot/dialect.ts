/** RIOT's boot line, `core_panic`, and the fault handlers of its Cortex-M and RISC-V ports. Its log lines have no level. */
import { isOverflow } from '../../../model/faults.js';
import type { Dialect } from '../../console/dialect.js';
import { type Report, ReportReader, type ReportSyntax, readRegisterLine } from '../../console/report-reader.js';
import { numberIn } from '../../crash/assembly.js';
import { decodeFaultStatus, exceptionNamed, faultOfRegisters, faultStatusIn } from '../../crash/cortex-m-status.js';
import { RISCV_CAUSES } from '../../crash/riscv.js';

const Stage = { warning: 1, context: 2, panic: 3 } as const;
/** A failed assert prints its caller's address or, with DEBUG_ASSERT_VERBOSE, its file and line. */
const PLACE = String.raw`(?:(?:0x)?([0-9a-f]{1,8})|(\S+):(\d{1,9}))`;

function readPlace(report: Report, [, address, file, line]: RegExpExecArray): void {
  if (address) report.registers.set('pc', BigInt(`0x${address}`));
  if (file) report.fault = { cause: 'assert', assertion: { file, line: Number(line) } };
}

function hardFault(report: Report, { input }: RegExpExecArray): void {
  report.arch = 'cortex-m';
  report.fault = { cause: 'hard-fault', heading: 'HardFault' };
  if (input.includes('corrupted')) report.contextLost = true;
}

function readPanicMessage(report: Report, [message]: RegExpExecArray): void {
  const exception = exceptionNamed(message);
  if (exception) report.arch = 'cortex-m';
  if (message.startsWith('FAILED ASSERTION'))
    report.fault = { ...report.fault, cause: 'assert', heading: 'FAILED ASSERTION' };
  else report.fault ??= exception ? { cause: exception, heading: message } : { cause: 'panic', detail: message };
  report.part = undefined;
}

const SYNTAX: ReportSyntax = {
  mayOpen:
    /RIOT kernel panic|hardfault:|FAILED ASSERTION|^(?:0x[0-9a-f]+ *$|Stack ?pointer corrupted|ISR stack overflowed *$|Unhandled trap:)/,
  rules: [
    { pattern: /^0x([0-9a-f]{1,8})$/, stage: Stage.warning, isTentative: true, apply: readPlace },
    {
      pattern: new RegExp(`^${PLACE} => FAILED ASSERTION`),
      stage: Stage.context,
      apply(report, match) {
        readPlace(report, match);
        report.fault = { ...report.fault, cause: 'assert', heading: 'FAILED ASSERTION' };
      },
    },
    {
      pattern: /^ISR stack overflowed$/,
      stage: Stage.warning,
      apply: (report) => report.damage.push('The interrupt stack has overflowed.'),
    },
    { pattern: /Context before hardfault:$|^Stack ?pointer corrupted/, stage: Stage.context, apply: hardFault },
    {
      pattern: /^Unhandled trap:$/,
      stage: Stage.context,
      apply(report) {
        report.arch = 'riscv';
      },
    },
    {
      pattern: new RegExp(String.raw`(?:${PLACE} => )?\*{3} RIOT kernel panic:?$`),
      stage: Stage.panic,
      apply(report, match) {
        readPlace(report, match);
        report.part = 'message';
      },
    },
    { pattern: /^\*{3} (?:halted|rebooting)/, isLast: true },
    {
      pattern: /^(?:r\d\d?|lr|pc|psr|[CHDA]FSR|BFAR|MMFAR|EXC_RET|mcause|mepc|mtval) *: +0x[0-9a-f]{1,8}$/,
      apply: (report, { input }) => readRegisterLine(report, input, { psr: 'xpsr', exc_ret: 'exc_return', mepc: 'pc' }),
    },
    {
      pattern: /^Active thread: \d+ "(.*)"$|^\d+ \| (.*?) *\| running /,
      apply(report, [, active, running]) {
        report.thread ??= active ?? running;
      },
    },
    {
      pattern:
        /^(?:\S* ?\| .*\||FSR\/FAR:$|Misc$|Attempting to reconstruct|In GDB:$|set \$pc=|frame 0$|bt$|Inside isr|ISR stack overflowed by)/,
    },
    { pattern: /^.+$/, within: 'message', apply: readPanicMessage },
  ],
  diagnose(report) {
    const { fault, registers, arch, part } = report;
    if (arch === 'riscv')
      return { cause: RISCV_CAUSES[numberIn(registers, 'mcause') ?? -1] ?? 'cpu-exception', heading: 'Unhandled trap' };
    if (!fault) return part === 'message' ? { cause: 'panic' } : undefined;
    if (arch !== 'cortex-m') return fault;
    report.contextLost ||= decodeFaultStatus(faultStatusIn(registers)).causes.some(isOverflow) || undefined;
    return faultOfRegisters(registers, fault.cause, fault.heading);
  },
};

export const riotDialect: Dialect = {
  parseBoot: ({ message }) => (message.includes('main(): This is RIOT!') ? [{ type: 'reboot' }] : undefined),
  cue: /This is RIOT!/,
  createCrashReader: (emit) => new ReportReader(SYNTAX, emit),
};
