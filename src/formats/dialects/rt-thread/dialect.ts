/** RT-Thread: its banner, the lines of rtdbg and ulog, `rt_assert_handler` and `rt_hw_hard_fault_exception`. */
import type { LogLevel } from '../../../model/log-levels.js';
import { known } from '../../../model/records.js';
import type { Dialect } from '../../console/dialect.js';
import { exceptionNamed } from '../../crash/cortex-m-status.js';
import { addRegisters, failAssertion, type System } from '../cortex-m/printout.js';
import { parseRegisterLine } from '../cortex-m/register-line.js';
import { wordsIn } from '../cortex-m/stack-rows.js';

const LEVELS: Record<string, LogLevel> = { A: 'fatal', E: 'error', W: 'warning', I: 'info', D: 'debug' };
const RTDBG = /^(?:msh [^>]{0,64}>)?\[([EWID])\/([\w. -]{1,32})\] ?/;
/** Its time is in ticks, or a date without a year. `I/O error: ...` is not such a line. */
const ULOG =
  /^(?:msh [^>]{0,64}>)?(?:\[\d+\] |\d\d-\d\d [\d:.]{8,12} )?([AEWID])\/(?!O\b)([\w.-]{2,32})(?: ([\w.-]{1,32}))?: /;

export const rtThread: System = {
  cue: /hard fault on |assertion failed at function|stack overflow/,
  rules: [
    {
      pattern: /hard fault on (?:thread: ?(.*)|handler)$/,
      stage: 2,
      apply(printout, [, thread]) {
        Object.assign(printout, { thread, exception: 'hard-fault', heading: 'hard fault' });
      },
    },
    {
      pattern: /\((.*)\) (?:assertion|has assert) failed at function:(\w+), line number:(\d{1,9})/,
      stage: 1,
      apply(printout, [, expression, name, line]) {
        failAssertion(printout, { expression, line, message: `in ${name}` });
      },
    },
    {
      pattern: /thread:(.{1,32}?) stack overflow$/,
      stage: 1,
      apply(printout, [, thread]) {
        Object.assign(printout, { thread, verdict: { cause: 'stack-overflow' } });
      },
    },
    {
      pattern: /^(usage|bus|mem manage) fault:$/,
      apply(printout, [, name = '']) {
        printout.exception = exceptionNamed(name);
      },
    },
    {
      pattern: /^SCB_CFSR_\w+:0x\w+ ?([A-Z_ ]*?)(?: SCB->.*)?$/,
      apply(printout, match) {
        addRegisters(printout, parseRegisterLine(match.input)?.values ?? []);
        if (match[1]) printout.heading = `${printout.heading}, ${match[1]}`;
      },
    },
    {
      pattern: /please use: addr2line -e \S+ -a -f((?: +0x[0-9a-f]+)*)$/,
      apply(printout, [, addresses]) {
        printout.trace = wordsIn(addresses);
      },
    },
    {
      pattern: /thread +(?:cpu +bind +)?pri +status|^-{4,} +-{3}| (?:ready|suspend|running|init|close) +0x[0-9a-f]{8} /,
    },
  ],
};

export const rtThreadDialect: Dialect = {
  logStarts: [RTDBG, ULOG],
  parseLog(text) {
    const [header, letter = '', module, thread] = RTDBG.exec(text) ?? ULOG.exec(text) ?? [];
    if (header === undefined) return undefined;
    const message = text.slice(header.length);
    const record = known({ type: 'log' as const, level: LEVELS[letter], module, thread, message });
    return { record, before: '', mayContinue: false };
  },
  parseBoot: ({ message }) => (message.includes('- RT -     Thread') ? [{ type: 'reboot' }] : undefined),
  cue: /- RT - /,
};
