/** What firmware says of the crash that ended its last boot: ESPHome's `crash_handler.cpp`, and `ESP.getResetInfo()`. */
import { withoutThumbBit } from '../../../model/cortex-m.js';
import type { Architecture, Frame, FrameTrust } from '../../../model/crash.js';
import type { Fault } from '../../../model/faults.js';
import { formatWord } from '../../../model/hex.js';
import type { Dialect } from '../../console/dialect.js';
import { type Report, ReportReader, type ReportSyntax, readRegisterLine } from '../../console/report-reader.js';
import { numberIn } from '../../crash/assembly.js';
import { XTENSA_CAUSES } from '../../crash/xtensa.js';
import { faultOfHeading, withAddress } from '../esp-idf/causes.js';

/** The flags of the ESP8266's `rst_info` that are a crash. The others, such as a power-on, are printed in the same way. */
const RESET_INFO = /Fatal exception:(\d{1,2}) flag:([123]) \(([\w /]+)\) epc1:0x/;
const EXCEPTION_FLAG = '2';
/** ESP-IDF gives every frame of an Xtensa backtrace this far back, the first one too. */
const XTENSA_CALL_LENGTH = 3;

function faultOfException(code: string, heading: string): Fault {
  return { cause: XTENSA_CAUSES[Number(code)] ?? 'cpu-exception', heading };
}

function readResetInfo(report: Report, { 1: code = '', 2: flag, 3: heading = '', input }: RegExpExecArray): void {
  readRegisterLine(report, input.slice(input.indexOf('epc1:')), { epc1: 'pc' });
  report.arch = 'xtensa';
  report.fault = flag === EXCEPTION_FLAG ? faultOfException(code, heading) : { cause: 'watchdog', heading };
}

/** Such as "Fault - LoadProhibited", "Task wdt" or "Soft WDT - Level1Int (exccause=4)". */
function readReason(report: Report, [, heading = '']: RegExpExecArray): void {
  const code = /\(exccause=(\d{1,2})\)/.exec(heading)?.[1];
  const name = heading.replace(/^.*? - /, '');
  if (/\bwdt\b/i.test(heading)) report.fault = { cause: 'watchdog', heading };
  else if (heading.startsWith('Abort')) report.fault = { cause: 'abort' };
  else report.fault = code ? faultOfException(code, heading) : faultOfHeading(name);
  if (code || /^[A-Z][a-z]+[A-Z]\w+/.test(name)) report.arch = 'xtensa';
}

function readFrame(report: Report, [, address, source]: RegExpExecArray): void {
  if (report.part === 'other-core') return;
  report.frames = [...(report.frames ?? []), frameAt(Number(address), source === 'backtrace' ? 'printed' : 'scan')];
}

function frameAt(address: number, trust: FrameTrust): Frame {
  return { address: formatWord(address), trust };
}

/** The report does not name its CPU, but each port prints its own registers and begins the backtrace in its own way. */
function architectureOf({ registers, frames }: Report, pc: number): Architecture | undefined {
  if (registers.has('lr')) return registers.has('cpsr') ? undefined : 'cortex-m';
  const first = Number(frames?.[0]?.address);
  if (first === pc - XTENSA_CALL_LENGTH) return 'xtensa';
  return first === pc || registers.has('mtval') ? 'riscv' : undefined;
}

function diagnose(report: Report): Fault | undefined {
  const { fault, registers, frames = [] } = report;
  const [pc, lr] = [numberIn(registers, 'pc'), numberIn(registers, 'lr')];
  if (pc === undefined) return fault;
  report.arch ??= architectureOf(report, pc);
  const hasTop = [pc, pc - XTENSA_CALL_LENGTH].includes(Number(frames[0]?.address));
  const link = lr ? [frameAt(withoutThumbBit(lr), 'lr')] : [];
  report.frames = [frameAt(pc, 'context'), ...link, ...frames.slice(hasTop ? 1 : 0)];
  return withAddress(fault ?? { cause: report.arch === 'cortex-m' ? 'hard-fault' : 'fatal-error' }, registers);
}

const SYNTAX: ReportSyntax = {
  mayOpen: /CRASH DETECTED ON P|Fatal exception:/,
  rules: [
    { pattern: RESET_INFO, stage: 1, isLast: true, apply: readResetInfo },
    { pattern: /^\*{3} CRASH DETECTED ON PREVIOUS BOOT \*{3}$/, stage: 1 },
    { pattern: /^Reason: (.{1,80})$/, apply: readReason },
    {
      pattern: /^(?:PC|LR|SP|CPSR|EXCVADDR|MTVAL): *0x[0-9a-f]{8}(?: +\([a-z ]+\))?$/i,
      apply: (report, [line]) => readRegisterLine(report, line),
    },
    { pattern: /^BT\d+: (0x[0-9a-f]{8})(?: +\(([a-z ]+)\))?$/i, apply: readFrame },
    {
      pattern: /^Other core \(\d\) backtrace:$/,
      apply(report) {
        report.part = 'other-core';
      },
    },
    { pattern: /^Crashed core: \d$/ },
    { pattern: /^Use: addr2line /, isLast: true },
  ],
  diagnose,
};

export const lastBootDialect: Dialect = {
  retells: true,
  createCrashReader: (emit) => new ReportReader(SYNTAX, emit),
};
