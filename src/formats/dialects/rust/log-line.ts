/** Log lines as defmt's printers (probe-rs, probe-run, espflash, defmt-print) and esp-println write them. */
import type { LogLevel } from '../../../model/log-levels.js';
import { known, type LogRecord } from '../../../model/records.js';
import type { LogLine } from '../../console/dialect.js';

const LEVELS: Record<string, LogLevel> = { T: 'debug', D: 'debug', I: 'info', W: 'warning', E: 'error' };
/** Padded to five letters. Twister and other tools of the host pad theirs further. */
const LEVEL = '(TRACE|DEBUG|INFO |WARN |ERROR)';
const STAMP = String.raw`(?:(\d+(?::\d\d)*(?:\.\d+)?) +)?`;
const DEFMT = new RegExp(String.raw`^${STAMP}(?:\[${LEVEL}\] (.*)|${LEVEL} (?!probe_rs\w*::)(\S.*))$`);
const ESP_PRINTLN = /^(TRACE|DEBUG|INFO|WARN|ERROR)(?: \((\d+)\))? - (.*)$/;
/** probe-rs's layout on one line ends with the crate and the place. */
const ORIGIN = / (?: |\()([a-z_]\w*)((?:::\S+)?) (\S+\.rs:\d+)\)? *$/;
/** The layout on two lines has them on the second. */
const TRAILER = /^└─ (?:([a-z_]\w*)(\S*) @ (.+?)|(\S+:\d+)|<invalid location.*>) *$/;

export const LOG_STARTS = [DEFMT, ESP_PRINTLN];

export function parseRustLog(text: string): LogLine | undefined {
  const record = ofEspPrintln(text) ?? ofDefmt(text);
  return record && { record, before: '', mayContinue: false };
}

export function readOriginLine(text: string, record: LogRecord): boolean {
  const match = TRAILER.exec(text);
  if (match) setOrigin(record, match[1], match[2], match[3] ?? match[4]);
  return match !== null;
}

/** The last line of a message that has several. */
export function withoutOrigin(text: string): string {
  return text.replace(ORIGIN, '');
}

function ofEspPrintln(text: string): LogRecord | undefined {
  const [, level, ms, message = ''] = ESP_PRINTLN.exec(text) ?? [];
  if (level === undefined) return undefined;
  return known({ type: 'log', level: LEVELS[level.charAt(0)], message, uptimeMs: ms ? Number(ms) : undefined });
}

function ofDefmt(text: string): LogRecord | undefined {
  const match = DEFMT.exec(text);
  if (!match) return undefined;
  const [level = '', message = ''] = match.slice(match[2] ? 2 : 4);
  const origin = match[2] && /\.rs:\d+\)? *$/.test(message.slice(-24)) ? ORIGIN.exec(message) : null;
  const record: LogRecord = {
    type: 'log',
    level: LEVELS[level.charAt(0)],
    message: message.slice(0, origin?.index),
    ...uptimeOf(match[1]),
  };
  if (origin) setOrigin(record, origin[1], origin[2], origin[3]);
  return record;
}

function setOrigin(record: LogRecord, crate?: string, path?: string, source?: string): void {
  Object.assign(
    record,
    known({ module: crate, function: path?.slice(2) || undefined, labels: source ? { source } : undefined }),
  );
}

/** The firmware chooses the timestamp. With a point or colons it is in seconds, and a bare count has no known unit. */
function uptimeOf(stamp: string | undefined): Pick<LogRecord, 'uptimeMs' | 'uptimeAssumed'> {
  if (stamp === undefined) return {};
  if (/^\d+$/.test(stamp)) return { uptimeMs: Number(stamp), uptimeAssumed: true };
  const seconds = stamp.split(':').reduce((sum, part) => sum * 60 + Number(part), 0);
  return { uptimeMs: Math.round(seconds * 1e6) / 1000 };
}
