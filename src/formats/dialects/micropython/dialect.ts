/** Tracebacks of MicroPython and CircuitPython. */
import { known } from '../../../model/records.js';
import type { Dialect } from '../../console/dialect.js';
import { type Report, ReportReader, type ReportSyntax } from '../../console/report-reader.js';

const TRACEBACK = /Traceback \(most recent call last\):$/;
/** These end a program on purpose. */
const NOT_A_CRASH = /^(?:KeyboardInterrupt|SystemExit|ReloadException|DeepSleepRequest)$/;

function begin(report: Report): void {
  Object.assign(report, { arch: 'python', part: 'frames', frames: [], fault: undefined });
}

const SYNTAX: ReportSyntax = {
  mayOpen: /Traceback \(most recent call last\):/,
  rules: [
    // Of a chain of exceptions, the last is the one that nothing caught.
    { pattern: TRACEBACK, within: 'chain', apply: begin },
    { pattern: TRACEBACK, stage: 1, apply: begin },
    {
      pattern: /^File "(.*)"(?:, line (\d{1,9}))?(?:, in (.+))?$/,
      within: 'frames',
      apply(report, [, file, line, name]) {
        const place = { function: name, file, line: line === undefined ? undefined : Number(line) };
        report.frames?.unshift(known({ address: '', ...place, trust: 'printed' as const }));
      },
    },
    {
      pattern: /^((?:\w+\.)*_?[A-Z]\w*|\w+(?=:))(?:: ?(.*))?$/,
      within: 'frames',
      apply(report, [, name = '', message]) {
        report.part = 'ended';
        if (!NOT_A_CRASH.test(name))
          report.fault = { cause: 'exception', detail: message ? `${name}: ${message}` : name };
      },
    },
    // A board has no source to quote. One that does is from a tool on the host, such as esptool or a test runner.
    { pattern: /^.+$/, within: 'frames', isTentative: true, isLast: true, apply: (report) => report.frames?.splice(0) },
    {
      pattern: /^(?:During handling of the above exception|The above exception was the direct cause)/,
      within: 'ended',
      apply(report) {
        report.part = 'chain';
      },
    },
    { pattern: /^(?:Code done running|MicroPython v?\d|Adafruit CircuitPython \d)/, isTentative: true, isLast: true },
  ],
  diagnose({ fault, part, frames = [], damage }) {
    if (part !== 'frames' || frames.length === 0) return fault;
    damage.push('The traceback ends before it names the exception.');
    return { cause: 'exception' };
  },
};

export const microPythonDialect: Dialect = {
  parseBoot: ({ message }) =>
    /^(?:MPY: )?soft reboot$/.test(message) ? [{ type: 'reboot', reason: 'SoftwareReset' }] : undefined,
  cue: /soft reboot$/,
  createCrashReader: (emit) => new ReportReader(SYNTAX, emit),
};
