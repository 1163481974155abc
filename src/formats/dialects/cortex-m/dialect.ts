/** Any Cortex-M's fault handler that prints its registers, and the systems whose reports are built around that. */
import type { Dialect } from '../../console/dialect.js';
import { cmBacktrace } from '../cm-backtrace/report.js';
import { mynewt } from '../mynewt/dialect.js';
import { nrf5 } from '../nrf5/dialect.js';
import { nuttx } from '../nuttx/report.js';
import { pico } from '../pico/report.js';
import { rtThread } from '../rt-thread/dialect.js';
import type { System } from './printout.js';
import { PrintoutReader } from './reader.js';
import { FIRST_REGISTER } from './register-line.js';

const SYSTEMS: readonly System[] = [nrf5, nuttx, rtThread, mynewt, cmBacktrace, pico];
const FAULT_WORD = /[Ff]ault|FAULT|Manage|MANAGE|xception|XCEPTION|[Cc]rash|CRASH|[Pp]anic|PANIC/;
const MAY_OPEN = new RegExp(
  [FAULT_WORD, FIRST_REGISTER, ...SYSTEMS.map(({ cue }) => cue)].map(({ source }) => source).join('|'),
);

export const cortexMDialect: Dialect = {
  cue: /[Hh]ard ?[Ff]ault|HARD ?FAULT/,
  createCrashReader: (emit) => new PrintoutReader(SYSTEMS, MAY_OPEN, emit),
};
