/** Apache Mynewt: `os_default_irq`, `__assert_func`, and the console log in its old and new layouts. */
import type { LogLevel } from '../../../model/log-levels.js';
import { known } from '../../../model/records.js';
import type { Dialect } from '../../console/dialect.js';
import { faultOfException } from '../../crash/cortex-m-status.js';
import { failAssertion, hex, type System } from '../cortex-m/printout.js';

const LEVELS: readonly LogLevel[] = ['debug', 'info', 'warning', 'error', 'critical'];
const LEVEL_NAMES = ['DBG', 'INF', 'WRN', 'ERR', 'CRI'];
/** The console may put its tick count in front. */
const NUMBERED = /^(?:\d{6,10} )?\[ts=(\d+)(?:us|ssb), mod=(\d+) level=(\d+) ?(?:ih=\w+)?\] ?/;
const NAMED =
  /^(?:\d{6,10} )?(?:\[(\d+\.\d{6})\]|\[[\dT:.-]{26}\])?\[ *([\w=-]{1,32})\]\[(DBG|INF|WRN|ERR|CRI)\](?:\[ih=\w+\])? /;
/** A clock that has been set counts from 1970. */
const MAX_UPTIME_MS = 9e11;

export const mynewt: System = {
  cue: /Unhandled interrupt \(|Assert @ /,
  rules: [
    {
      pattern: /Assert @ 0x([0-9a-f]{1,8})(?: - (.+):(\d{1,9}))?$/,
      stage: 1,
      apply(printout, [, address, file, line]) {
        failAssertion(printout, { file, line });
        printout.trace = [hex(address)];
      },
    },
    {
      pattern: /(Unhandled interrupt \((\d{1,3})\)), exception sp 0x([0-9a-f]{8})/,
      stage: 2,
      apply(printout, [, heading, number, sp]) {
        printout.heading = heading;
        printout.exception = faultOfException(Number(number)) ?? 'unhandled-interrupt';
        printout.frameAddress = hex(sp);
        if (printout.verdict) printout.verdict.heading = heading;
      },
    },
    {
      pattern: /task:(\S+)$/,
      apply(printout, [, name]) {
        printout.thread = name === 'NA' ? undefined : name;
      },
    },
    { pattern: /Use 'set \$pc = /, isLast: true },
  ],
};

export const mynewtDialect: Dialect = {
  logStarts: [NUMBERED, NAMED],
  parseLog(text) {
    const numbered = NUMBERED.exec(text);
    const [header, time, module, level = ''] = numbered ?? NAMED.exec(text) ?? [];
    if (header === undefined) return undefined;
    const ms = Math.round(Number(time) * (numbered ? 1 : 1e6)) / 1000;
    const record = known({
      type: 'log' as const,
      level: LEVELS[numbered ? Number(level) : LEVEL_NAMES.indexOf(level)],
      module,
      message: text.slice(header.length),
      uptimeMs: ms < MAX_UPTIME_MS ? ms : undefined,
    });
    return { record, before: '', mayContinue: false };
  },
};
