import type { FieldRecord, LogRecord } from '../../../model/records.js';
import type { Dialect } from '../../console/dialect.js';
import { ZephyrCrashReader } from './crash-reader.js';
import { parseHexdumpRow, parseLogLine } from './log-line.js';

const BANNER = /\*{3} (?:Booting|BOOTING) (.+?)(?: \(delayed boot \d+ms\))? +\*{3}/;
/** Banners that name something other than the application, so their version is not the firmware's. */
const PLATFORM = /^(?:Zephyr OS|nRF Connect SDK|MCUboot)\b/i;
const NAME_AND_VERSION = /^(.{1,128}?) (?:build )?v?(\d\S{0,127})$/;
const PROMPT = /^[\w-]*:?~\$ *$/;

export const zephyrDialect: Dialect = {
  parseLog: parseLogLine,
  parseHexdumpRow,
  parseBoot,
  cue: /\*\*\* B|#CD:/,
  isPrompt: (text) => PROMPT.test(text),
  createCrashReader: (emit) => new ZephyrCrashReader(emit),
};

function parseBoot({ message }: LogRecord): FieldRecord[] | undefined {
  const subject = message.length < 400 && message.includes('***') ? BANNER.exec(message)?.[1] : undefined;
  if (subject === undefined) return undefined;
  const application = PLATFORM.test(subject) ? null : NAME_AND_VERSION.exec(subject);
  if (!application) return [{ type: 'reboot' }];
  return [{ type: 'reboot' }, { type: 'device', softwareType: application[1], softwareVersion: application[2] }];
}
