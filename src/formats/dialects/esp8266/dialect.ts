/** What the ESP8266's ROM, its SDK and the Arduino core (`core_esp8266_postmortem.cpp`) print. */
import type { Fault } from '../../../model/faults.js';
import type { FieldRecord, LogRecord } from '../../../model/records.js';
import type { Dialect } from '../../console/dialect.js';
import { type Report, ReportReader, type ReportRule, type ReportSyntax } from '../../console/report-reader.js';
import { XTENSA_CAUSES } from '../../crash/xtensa.js';
import { withAddress } from '../esp-idf/causes.js';
import { readStackRow } from '../esp-idf/panic.js';

const Stage = { fatal: 1, user: 2, verdict: 3, exception: 4, stack: 5 } as const;
const RESET = /\brst cause:(\d+), ?boot mode:/;
const RESET_CAUSES: Readonly<Record<string, string>> = {
  1: 'power-on',
  2: 'reset pin or restart',
  4: 'hardware watchdog',
};
/** The ROM's routines for division stop on an illegal instruction here when the divisor is zero. */
const ROM_DIVISION_TRAP = 0x4000dce5n;

function verdict(pattern: RegExp, faultOf: (match: RegExpExecArray) => Fault): ReportRule {
  const apply = (report: Report, match: RegExpExecArray): void => {
    report.fault = faultOf(match);
  };
  return { pattern, stage: Stage.verdict, apply };
}

/** With its debug output on, the SDK names an exception before the Arduino core does. */
function readException(report: Report, match: RegExpExecArray): void {
  const [heading = '', code = ''] = match;
  const { fault } = report;
  readRegisters(report, match);
  if (fault?.cause === 'watchdog') return;
  report.registers.set('exccause', BigInt(code));
  const headings = [...(fault?.heading ? [fault.heading] : []), heading.replace(/:$/, '')];
  report.fault = { cause: XTENSA_CAUSES[Number(code)] ?? 'cpu-exception', heading: headings.join(', ') };
}

function readRegisters({ registers }: Report, { input }: RegExpExecArray): void {
  for (const [, name = '', value = ''] of input.matchAll(/\b(epc[123]|excvaddr|depc)=(0x[0-9a-f]{8})/g)) {
    registers.set(name === 'epc1' ? 'pc' : name, BigInt(value));
  }
}

const RULES: readonly ReportRule[] = [
  { pattern: /Fatal exception \(?(\d{1,2})(?:\(\w+)?\):(?=$| *epc1=)/, stage: Stage.fatal, apply: readException },
  {
    pattern: /User exception \(panic\/abort\/assert\)$/,
    stage: Stage.user,
    apply(report, [heading]) {
      report.fault = { cause: 'abort', heading };
    },
  },
  verdict(/^Panic (\S+):(\d{1,9}) .*: Assertion '(.*)' failed/, ([, file, line, expression]) => ({
    cause: 'assert',
    assertion: { file, line: Number(line), expression },
    heading: `Panic ${file}:${line}`,
  })),
  verdict(/^Panic (\S+\.\w{1,3}):(\d{1,9}) .+/, ([heading, file, line]) => ({
    cause: 'panic',
    assertion: { file, line: Number(line) },
    heading,
  })),
  verdict(/^Unhandled C\+\+ exception: .*/, ([heading]) => ({ cause: 'abort', detail: heading })),
  verdict(/^Abort called$/, ([heading]) => ({ cause: 'abort', heading })),
  verdict(/Soft WDT reset(?: - .*)?$/, ([heading]) => ({ cause: 'watchdog', heading })),
  verdict(/^Stack smashing detected(?: at 0x[0-9a-f]{8}|\.)$/, ([heading]) => ({ cause: 'abort', detail: heading })),
  verdict(/^Stack overflow detected$/, () => ({ cause: 'stack-overflow' })),
  { pattern: /^Exception \((\d{1,2})\):(?=$| *epc1=)/, stage: Stage.exception, apply: readException },
  { pattern: /^>>>stack>>>$/, stage: Stage.stack },
  { pattern: /^-+ CUT HERE FOR EXCEPTION DECODER -+$/, within: 'closed', isLast: true },
  { pattern: /^epc1=0x[0-9a-f]{8}/, apply: readRegisters },
  { pattern: /^ctx: (?:cont|sys|bearssl)$/ },
  {
    pattern: /^sp: ([0-9a-f]{8}) end: [0-9a-f]{8} offset: ([0-9a-f]{4})/,
    apply({ registers }, [, sp, offset]) {
      // The offset skips the frames of the code that prints the report.
      if (!registers.has('a1')) registers.set('a1', BigInt(`0x${sp}`) + BigInt(`0x${offset}`));
    },
  },
  { pattern: /^([0-9a-f]{8}): ((?: +[0-9a-f]{8}){1,4})/, isMemory: true, apply: readStackRow },
  {
    pattern: /^<<<stack<<<$/,
    apply(report) {
      report.part = 'closed';
    },
  },
  {
    pattern: /^last failed alloc call: ([0-9A-F]{8})\((\d{1,9})\)/i,
    apply(report, [, caller = '', size]) {
      const note = `malloc of ${size} bytes had failed at 0x${caller.toLowerCase()}`;
      if (report.fault) report.fault.heading = [report.fault.heading ?? [], note].flat().join('; ');
    },
  },
  { pattern: /^-+ CUT HERE FOR EXCEPTION DECODER -+$/ },
];

const SYNTAX: ReportSyntax = {
  mayOpen:
    /Fatal exception|User exception|Soft WDT|^ *(?:Exception \(|Panic |Unhandled C|Abort called|Stack (?:smashing|overflow) d|>>>stack)/,
  rules: RULES,
  diagnose(report) {
    const { fault, registers, memory } = report;
    // Other programs print such words too.
    const isOwn =
      memory.length > 0 || registers.has('pc') || /^(?:Soft WDT|User exception|Panic )/.test(fault?.heading ?? '');
    if (!isOwn) return undefined;
    report.arch = 'xtensa';
    if (registers.get('pc') === ROM_DIVISION_TRAP) return { ...fault, cause: 'zero-divisor' };
    return withAddress(fault ?? { cause: 'fatal-error' }, registers);
  },
};

export const esp8266Dialect: Dialect = {
  parseBoot,
  cue: /rst cause:/,
  createCrashReader: (emit) => new ReportReader(SYNTAX, emit),
};

function parseBoot({ message }: LogRecord): FieldRecord[] | undefined {
  const code = message.includes('rst cause:') ? RESET.exec(message)?.[1] : undefined;
  return code === undefined ? undefined : [{ type: 'reboot', reason: RESET_CAUSES[code] ?? `rst cause:${code}` }];
}
