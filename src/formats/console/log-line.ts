import { DIALECTS } from '../dialects/list.js';
import { type DialectLine, parseWith } from './log-assembler.js';

const LOGGERS = DIALECTS.filter((dialect) => dialect.parseLog);
const UNGATED = LOGGERS.filter((dialect) => !dialect.logStarts);
const ANY_START = new RegExp(
  `^(?:${LOGGERS.flatMap(({ logStarts = [] }) => logStarts.map(({ source }) => source.slice(1))).join('|')})`,
);
const GATED = LOGGERS.filter((dialect) => dialect.logStarts);

/** The line as the first of all dialects that understands it reads it. */
export function parseLogLine(text: string): DialectLine | undefined {
  return (
    parseWith(UNGATED, text) ?? (text.charCodeAt(0) > 0x7f || ANY_START.test(text) ? parseWith(GATED, text) : undefined)
  );
}
