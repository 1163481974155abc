/** Mbed OS: mbed-trace lines, the fault handler's dump, and the error report that follows it or stands alone. */
import type { Fault } from '../../../model/faults.js';
import type { LogLevel } from '../../../model/log-levels.js';
import type { Dialect } from '../../console/dialect.js';
import { type Report, ReportReader, type ReportSyntax, readRegisterLine } from '../../console/report-reader.js';
import { exceptionNamed, faultOfRegisters } from '../../crash/cortex-m-status.js';

const LEVELS: Record<string, LogLevel> = { 'DBG ': 'debug', INFO: 'info', WARN: 'warning', 'ERR ': 'error' };
const TRACE = /^\[(DBG |INFO|WARN|ERR )\]\[([^\]]{1,16})\]: ?/;

function readErrorMessage(report: Report, [, message = '']: RegExpExecArray): void {
  const expression = /^Assertion failed: (.*)/.exec(message)?.[1];
  const fault: Fault = expression
    ? { cause: 'assert', assertion: { expression } }
    : { cause: /stack overflow/i.test(message) ? 'stack-overflow' : 'fatal-error', heading: message };
  report.fault ??= fault;
}

const SYNTAX: ReportSyntax = {
  mayOpen: /\+\+ MbedOS |^FaultType: |mbed assertation failed/,
  rules: [
    { pattern: /\+\+ MbedOS Fault Handler \+\+/, stage: 1 },
    {
      pattern: /^FaultType: (\w+)/,
      stage: 2,
      apply(report, [, heading = '']) {
        report.arch = 'cortex-m';
        report.fault = { cause: exceptionNamed(heading) ?? 'cpu-exception', heading };
      },
    },
    { pattern: /\+\+ MbedOS Error Info \+\+/, stage: 3 },
    {
      pattern: /mbed assertation failed: (.*), file: (.*), line (\d{1,9})/,
      stage: 1,
      isLast: true,
      apply(report, [, expression, file, line]) {
        report.fault = { cause: 'assert', assertion: { expression, file, line: Number(line) } };
      },
    },
    {
      pattern: /^(?:R ?\d\d?|[SP]P|LR|PC|xPSR|[MP]SP|CPUID|\w{1,2}FS?A?R) *: [0-9A-F]{8}$/,
      apply: (report, { input }) => readRegisterLine(report, input.replace(/^R /, 'R')),
    },
    { pattern: /^Error Message: (.*)$/, apply: readErrorMessage },
    {
      pattern: /^Location: (0x[0-9A-F]{1,8})$/i,
      apply(report, [, address = '']) {
        // After a fault this is the handler's own place. Otherwise it is where the error was raised from.
        if (!report.registers.has('pc')) report.callTrace = [{ address: (Number(address) & ~1) >>> 0 }];
      },
    },
    {
      pattern: /^File: ?(.+)\+(\d{1,9})$/,
      apply({ fault }, [, file, line]) {
        if (fault?.assertion) Object.assign(fault.assertion, { file, line: Number(line) });
      },
    },
    {
      pattern: /^Current Thread: (?:(.*?) +)?Id: 0x/,
      apply(report, [, name]) {
        report.thread = name?.replace(/ *<handler>/, '').replace('<unnamed>', '') || undefined;
      },
    },
    { pattern: /^-- MbedOS Error Info --/, isLast: true },
    {
      pattern:
        /^(?:Context:$|Mode : |Priv : |Stack: [PM]SP|-- MbedOS Fault Handler|Error (?:Status|Value): |For more info, visit)/,
    },
  ],
  diagnose: ({ fault, arch, registers }) =>
    fault && arch ? faultOfRegisters(registers, fault.cause, fault.heading) : (fault ?? { cause: 'fatal-error' }),
};

export const mbedDialect: Dialect = {
  logStarts: [TRACE],
  parseLog(text) {
    const [header, level = '', group = ''] = TRACE.exec(text) ?? [];
    if (header === undefined) return undefined;
    const message = text.slice(header.length);
    return {
      record: { type: 'log', level: LEVELS[level], module: group.trim(), message },
      before: '',
      mayContinue: false,
    };
  },
  createCrashReader: (emit) => new ReportReader(SYNTAX, emit),
};
