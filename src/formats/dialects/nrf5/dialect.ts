/** Nordic's nRF5 SDK: `nrf_log`, `app_error_fault_handler` and the hardfault library. */
import type { LogLevel } from '../../../model/log-levels.js';
import { known } from '../../../model/records.js';
import type { Dialect } from '../../console/dialect.js';
import { detailIn } from '../cortex-m/fault-words.js';
import { failAssertion, hex, type Printout, type System } from '../cortex-m/printout.js';

const LINE =
  /^(?:\[(?:(\d+):(\d\d):(\d\d\.\d{3}),(\d{3})|\d+)\] ?)? ?<(error|warning|info|debug)> (?:([\w.-]+):(?: |$))?/;
/** Before SDK 14. */
const OLD_LINE = /^([A-Z_]\w{0,31})?:(ERROR|WARNING|INFO|DEBUG):/;

function stop(printout: Printout, pc: string | undefined): void {
  // Only to name the architecture: the verdict holds over it.
  printout.exception = 'hard-fault';
  if (pc) printout.registers.set('pc', hex(pc));
}

export const nrf5: System = {
  cue: /HARD FAULT at|ERROR \d|ASSERTION FAILED|SOFTDEVICE: |UNKNOWN FAULT|Fatal error/,
  rules: [
    {
      pattern: /HARD FAULT at 0x([0-9A-F]{8})/i,
      stage: 1,
      apply(printout, [, pc]) {
        stop(printout, pc);
        printout.heading = 'HARD FAULT';
      },
    },
    {
      pattern: /Cause: (.*)/,
      apply(printout, [, words = '']) {
        const detail = detailIn(words);
        if (printout.details.length === 0) printout.heading = `HARD FAULT: ${words.replace(/ \(.*|\.$/, '')}`;
        if (detail) printout.details.push(detail);
      },
    },
    {
      pattern: /(ERROR \d+ \[[\w ]*\]) at (.*):(\d{1,9})(?:\s*PC at: 0x([0-9a-f]{8}))?$/i,
      stage: 1,
      apply(printout, [, message, file, line, pc]) {
        stop(printout, pc);
        failAssertion(printout, { message, file, line });
      },
    },
    {
      pattern: /ASSERTION FAILED at (.*):(\d{1,9})$/,
      stage: 1,
      isLast: true,
      apply(printout, [, file, line]) {
        stop(printout, undefined);
        failAssertion(printout, { file, line });
      },
    },
    {
      pattern: /(SOFTDEVICE: (?:ASSERTION FAILED|INVALID MEMORY ACCESS)|UNKNOWN FAULT(?= at 0x([0-9A-F]{8})))/,
      stage: 1,
      apply(printout, [, words = '', pc]) {
        stop(printout, pc);
        printout.verdict = { cause: words.includes('ASSERT') ? 'assert' : 'fatal-error', heading: words };
      },
    },
    {
      // All that a build without DEBUG says.
      pattern: /^Fatal error$/,
      module: 'app',
      stage: 1,
      isLast: true,
      apply(printout) {
        stop(printout, undefined);
        printout.verdict = { cause: 'fatal-error' };
      },
    },
    { pattern: /End of error report/, isLast: true },
  ],
};

export const nrf5Dialect: Dialect = {
  logStarts: [LINE, OLD_LINE],
  parseLog(text) {
    const line = LINE.exec(text);
    const old = line ? null : OLD_LINE.exec(text);
    const header = (line ?? old)?.[0];
    if (header === undefined) return undefined;
    const [, hours, minutes, seconds, micros] = line ?? [];
    const whole = (Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds);
    const record = known({
      type: 'log' as const,
      level: (line?.[5] ?? old?.[2]?.toLowerCase()) as LogLevel,
      module: line?.[6] ?? old?.[1],
      message: text.slice(header.length),
      uptimeMs: hours === undefined ? undefined : (Math.round(whole * 1e6) + Number(micros)) / 1000,
    });
    return { record, before: '', mayContinue: false };
  },
};
