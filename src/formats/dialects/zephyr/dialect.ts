import type { Dialect } from '../../console/dialect.js';
import { BOOT_CUE, parseBoot } from './boot-chain.js';
import { ZephyrCrashReader } from './crash-reader.js';
import { parseHexdumpRow, parseLogLine } from './log-line.js';

const PROMPT = /^[\w-]*:?~\$ *$/;

export const zephyrDialect: Dialect = {
  parseLog: parseLogLine,
  parseHexdumpRow,
  parseBoot,
  cue: new RegExp(`${BOOT_CUE.source}|#CD:`),
  isPrompt: (text) => PROMPT.test(text),
  createCrashReader: (emit) => new ZephyrCrashReader(emit),
};
