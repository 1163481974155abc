import type { LogLevel } from '../../../model/log-levels.js';
import type { Dialect } from '../../console/dialect.js';

const LEVELS: Readonly<Record<string, LogLevel>> = { D: 'debug', I: 'info', W: 'warning', E: 'error' };
const HEADER = /^([DIWE]) \[(\d{1,15})\](?: |$)/;
const DROPPED = /^(?:W )?\.\.\. (\d{1,9}) messages dropped \.\.\.\s*$/;

/** A RAM log that firmware flushes to its console, as Memfault's manual lays it out: `I [123456] text`, in milliseconds. */
export const memfaultDialect: Dialect = {
  logStarts: [HEADER, DROPPED],
  parseLog(text) {
    const header = HEADER.exec(text);
    if (header) {
      const [whole, letter = '', uptime] = header;
      const fields = { level: LEVELS[letter], message: text.slice(whole.length), uptimeMs: Number(uptime) };
      return { record: { type: 'log', ...fields }, before: '', mayContinue: false };
    }
    const count = DROPPED.exec(text)?.[1];
    if (count === undefined) return undefined;
    return { record: { type: 'log', message: text.trimEnd(), dropped: Number(count) }, before: '', mayContinue: false };
  },
};
