import type { LogLevel, LogRecord } from '../../model/records.js';
import type { LogLine } from '../console/dialect.js';

/** Keyed by the first letter, which is all that minimal mode prints. */
const LEVELS: Record<string, LogLevel> = { e: 'error', w: 'warning', i: 'info', d: 'debug' };

/** `[time] <level> [thread] module: `, where all but the level is optional. */
const HEADER = /(?:\[([\d :.,TZ-]{1,32})\] )?<(err|wrn|inf|dbg)>(?: |$)/;
const ORIGIN = /^(?:\[([^\]]{0,64})\] )?([\w./-]{1,128}):(?: |$)/;
const MINIMAL = /^ *([EWID]):(?: |$)/;
/** In minimal mode only a fault is distinct enough to be found behind a print that had no newline. */
const MINIMAL_GLUED = /(E): (?=\*{5} |>>> ZEPHYR|#CD:|r0\/a1: )/;
const SYS_LOG = /^\[([\w./ -]{0,64})\] \[(ERR|WRN|INF|DBG)\] (?:(\w+):(?: |$))?/;
const DROPPED = /--- (\d{1,9}) messages dropped ---\s*$/;

const CLOCK = /^(\d+):(\d\d):(\d\d)\.(\d{3}),(\d{3})$/;
const SECONDS = /^ *(\d+)\.(\d{6})$/;
const DATE = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)[.,](\d{3}),?(\d{3})Z?$/;
/** A date before this is uptime counted from 1970. */
const EARLIEST_REAL_TIME = Date.UTC(2000, 0);

const HEXDUMP_ROW = /^ +((?:[0-9a-f]{2} {1,2}){1,16}) *\|/;
const MINIMAL_HEXDUMP_ROW = /^([EWID]): ((?=[0-9a-f ]{24}\|)(?:[0-9a-f]{2} ){1,8}) *\|/;

export function parseLogLine(text: string): LogLine | undefined {
  return parseMinimal(MINIMAL, text) ?? parseFull(text) ?? parseRare(text);
}

export function parseHexdumpRow(text: string, record: LogRecord): string | undefined {
  if (!text.includes('|')) return undefined;
  const minimal = MINIMAL_HEXDUMP_ROW.exec(text);
  const row = minimal && levelOf(minimal[1]) === record.level ? minimal[2] : HEXDUMP_ROW.exec(text)?.[1];
  return row?.replaceAll(' ', '');
}

function levelOf(marker = ''): LogLevel | undefined {
  return LEVELS[marker.charAt(0).toLowerCase()];
}

function parseFull(text: string): LogLine | undefined {
  const header = HEADER.exec(text);
  if (!header) return undefined;
  const [, timestamp, level] = header;
  const rest = text.slice(header.index + header[0].length);
  const origin = ORIGIN.exec(rest);
  // Without a time or a module, "<err>" in the middle of a line is just a word.
  if (header.index > 0 && timestamp === undefined && !origin) return undefined;

  const record: LogRecord = origin
    ? { type: 'log', level: levelOf(level), module: origin[2], message: rest.slice(origin[0].length) }
    : { type: 'log', level: levelOf(level), message: rest };
  if (timestamp !== undefined) readTimestamp(record, timestamp);
  if (origin?.[1]) record.thread = origin[1];
  if (record.level === 'debug') splitOldFunctionPrefix(record);
  return { record, before: text.slice(0, header.index), mayContinue: true };
}

/** The module that a message begins with, and the rest. */
export function splitOrigin(text: string): Pick<LogRecord, 'module' | 'message'> {
  const origin = ORIGIN.exec(text);
  return origin && !origin[1] ? { module: origin[2], message: text.slice(origin[0].length) } : { message: text };
}

/** Before 3.0 a debug line named its source as `module.function`. */
function splitOldFunctionPrefix(record: LogRecord): void {
  const [, module, name] = /^(\w+)\.([a-z_]\w*)$/i.exec(record.module ?? '') ?? [];
  if (name) Object.assign(record, { module, function: name });
}

function parseMinimal(pattern: RegExp, text: string): LogLine | undefined {
  const match = pattern.exec(text);
  if (!match) return undefined;
  const message = text.slice(match.index + match[0].length);
  const record: LogRecord = { type: 'log', level: levelOf(match[1]), message };
  return { record, before: text.slice(0, match.index), mayContinue: false };
}

function parseRare(text: string): LogLine | undefined {
  const old = SYS_LOG.exec(text);
  if (old) {
    const record: LogRecord = { type: 'log', level: levelOf(old[2]), message: text.slice(old[0].length) };
    if (old[1]) record.module = old[1];
    if (old[3]) record.function = old[3];
    return { record, before: '', mayContinue: false };
  }
  const notice = DROPPED.exec(text);
  if (notice) {
    const record: LogRecord = { type: 'log', message: notice[0].trimEnd(), dropped: Number(notice[1]) };
    return { record, before: text.slice(0, notice.index), mayContinue: false };
  }
  return parseMinimal(MINIMAL_GLUED, text);
}

function readTimestamp(record: LogRecord, timestamp: string): void {
  const clock = CLOCK.exec(timestamp);
  if (clock) {
    const seconds = Number(clock[1]) * 3600 + Number(clock[2]) * 60 + Number(clock[3]);
    record.uptimeMs = (seconds * 1e6 + Number(clock[4]) * 1000 + Number(clock[5])) / 1000;
    return;
  }
  const seconds = SECONDS.exec(timestamp);
  const date = DATE.exec(timestamp);
  if (seconds) {
    setUptimeOrDate(record, Number(seconds[1]) * 1e6 + Number(seconds[2]));
  } else if (date) {
    setUptimeOrDate(record, Date.parse(`${date[1]}T${date[2]}.${date[3]}Z`) * 1000 + Number(date[4]));
  } else if (/^\d+$/.test(timestamp)) {
    // The unit is the millisecond where the system clock is faster than 1 MHz, and the clock's cycle elsewhere.
    record.uptimeMs = Number(timestamp);
    record.uptimeAssumed = true;
  }
}

/** A date near 1970 is an uptime. */
export function setUptimeOrDate(record: LogRecord, microseconds: number): void {
  const ms = microseconds / 1000;
  if (ms >= 0 && ms < EARLIEST_REAL_TIME) record.uptimeMs = ms;
  else if (ms >= EARLIEST_REAL_TIME && ms < Date.UTC(10000, 0)) record.time = new Date(ms).toISOString();
}
