import type { LogLevel } from '../../../model/log-levels.js';
import type { FieldRecord, LogRecord } from '../../../model/records.js';
import type { Dialect, LogLine } from '../../console/dialect.js';
import { EspCrashReader } from './crash-reader.js';

const LEVELS: Record<string, LogLevel> = { E: 'error', W: 'warning', I: 'info', C: 'info', D: 'debug', V: 'debug' };

/** The stamp is milliseconds since the boot, or with CONFIG_LOG_TIMESTAMP_SOURCE_SYSTEM the time of day. */
const LOG = /([EWIDV]) \((?:(\d{1,13})|(?:[\d-]{8} )?[\d:]{8}\.\d{3})\) (?:([^:\s]{1,64}|[^:]{1,32}(?=: )): ?|(?=\S))/;
/** Arduino's `[millis][level][file:line] function(): `, and ESPHome's `[level][tag:line][task]: `. */
const ARDUINO_LOG =
  /^(?:\[ *(\d{1,13})\])?\[([EWICDV])V?\]\[([^\]:]{1,64})(?::\d+)?\](?:\[[^\]]{1,32}\](?=:))?(?: (\w+)\(\))?:? ?/;
const RESET = /\brst:0x[0-9a-f]{1,2} \((\w+)\),boot:/;
const APP_INFO = /^(Project name|App version|ELF file SHA256): +(\S.{0,127}?)(?:\.{3})?$/;

export const espIdfDialect: Dialect = {
  parseLog,
  parseBoot,
  cue: /rst:|Project name|App version|ELF file/,
  createCrashReader: (emit) => new EspCrashReader(emit),
};

function parseLog(text: string): LogLine | undefined {
  const match = LOG.exec(text);
  // In the middle of a line it takes a tag to tell a record from prose.
  if (match && (match.index === 0 || match[3])) return toLogLine(match, match[1], match[2], match[3]);
  const arduino = ARDUINO_LOG.exec(text);
  if (!arduino) return undefined;
  const line = toLogLine(arduino, arduino[2], arduino[1], arduino[3]);
  if (arduino[4]) line.record.function = arduino[4];
  return line;
}

function toLogLine({ input, index, 0: header }: RegExpExecArray, letter = '', uptime?: string, tag?: string): LogLine {
  const record: LogRecord = { type: 'log', level: LEVELS[letter], message: input.slice(index + header.length) };
  if (tag) record.module = tag;
  if (uptime) record.uptimeMs = Number(uptime);
  return { record, before: input.slice(0, index), mayContinue: false };
}

function parseBoot({ module, message }: LogRecord): FieldRecord[] | undefined {
  if (module === 'app_init' || module === 'cpu_start') {
    const [, label, value] = APP_INFO.exec(message.trim()) ?? [];
    if (label === 'Project name') return [{ type: 'device', softwareType: value }];
    if (label === 'App version') return [{ type: 'device', softwareVersion: value }];
    return /^(?!0+$)[0-9a-f]{8,64}$/.test(value ?? '') ? [{ type: 'device', buildId: value }] : undefined;
  }
  const reason = message.includes('rst:') ? RESET.exec(message)?.[1] : undefined;
  return reason === undefined ? undefined : [{ type: 'reboot', reason }];
}
