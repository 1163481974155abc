import { DIALECTS } from '../dialects/list.js';
import { type DialectLine, parseWith } from './log-assembler.js';

const LOGGERS = DIALECTS.filter((dialect) => dialect.parseLog);

/** The line as the first of all dialects that understands it reads it. */
export function parseLogLine(text: string): DialectLine | undefined {
  return parseWith(LOGGERS, text);
}
