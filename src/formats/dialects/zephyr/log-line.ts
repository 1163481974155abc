import type { LogLevel } from '../../../model/log-levels.js';
import type { LogRecord } from '../../../model/records.js';
import type { LogLine } from '../../console/dialect.js';

const CLOCK = String.raw`\d{1,18}:\d\d:\d\d\.\d{3},\d{3}`;
const THREAD_AND_MODULE = String.raw`(?:\[([^\]]{0,64})\] )?([\w./-]{1,128}):(?: |$)`;
/** `[time] <level> [thread] module: `, where all but the level is optional. The usual time has a group of its own. */
const HEADER = new RegExp(
  String.raw`(?:\[(?:(${CLOCK})|([\d :.,TZ-]{1,32}))\] )?<(err|wrn|inf|dbg)>(?: |$)(?:${THREAD_AND_MODULE})?`,
);
const ORIGIN = new RegExp(`^${THREAD_AND_MODULE}`);
const MINIMAL = /^ *([EWID]):(?: |$)/;
/** In minimal mode only a fault is distinct enough to be found behind a print that had no newline. */
const MINIMAL_GLUED = /(E): (?=\*{5} |>>> ZEPHYR|#CD:|r0\/a1: |Page fault at |ELR_ELn: )/;
const SYS_LOG = /^\[([\w./ -]{0,64})\] \[(ERR|WRN|INF|DBG)\] (?:(\w+):(?: |$))?/;
const DROPPED = /--- (\d{1,9}) messages dropped ---\s*$/;
/** One cheap test that spares other systems' lines the three above. */
const MAY_BE_RARE = /E: |\] \[|---/;

const MAX_EXACT_DIGITS = 15;
const SECONDS = /^ *(\d+)\.(\d{6})$/;
const DATE = /^(\d{4}-\d\d-\d\d)[ T](\d\d:\d\d:\d\d)[.,](\d{3}),?(\d{3})Z?$/;
/** A date before this is uptime counted from 1970. */
const EARLIEST_REAL_TIME = Date.UTC(2000, 0);

const HEXDUMP_ROW = /^ +((?:[0-9a-f]{2} {1,2}){1,16}) *\|/;
const MINIMAL_HEXDUMP_ROW = /^([EWID]): ((?=[0-9a-f ]{24}\|)(?:[0-9a-f]{2} ){1,8}) *\|/;

export function parseLogLine(text: string): LogLine | undefined {
  return (text[0] === '[' ? undefined : parseMinimal(MINIMAL, text)) ?? parseFull(text) ?? parseRare(text);
}

export function parseHexdumpRow(text: string, record: LogRecord): string | undefined {
  if (!text.includes('|')) return undefined;
  const minimal = MINIMAL_HEXDUMP_ROW.exec(text);
  const row = minimal && levelOf(minimal[1]) === record.level ? minimal[2] : HEXDUMP_ROW.exec(text)?.[1];
  return row?.replaceAll(' ', '');
}

/** By the first letter, which is all that minimal mode prints. */
function levelOf(marker = ''): LogLevel | undefined {
  switch (marker[0]) {
    case 'e':
    case 'E':
      return 'error';
    case 'w':
    case 'W':
      return 'warning';
    case 'i':
    case 'I':
      return 'info';
    case 'd':
    case 'D':
      return 'debug';
    default:
      return undefined;
  }
}

function parseFull(text: string): LogLine | undefined {
  const header = HEADER.exec(text);
  if (!header) return undefined;
  const { 1: clock, 2: timestamp, 3: marker, 4: thread, 5: module, index } = header;
  // Without a time or a module, "<err>" in the middle of a line is just a word.
  if (index > 0 && (clock ?? timestamp ?? module) === undefined) return undefined;

  const level = levelOf(marker);
  const message = text.slice(index + header[0].length);
  let record: LogRecord;
  // An object takes a field later only at the price of a second allocation.
  if (module && clock) record = { type: 'log', level, module, message, uptimeMs: uptimeOfClock(clock) };
  else {
    record = module ? { type: 'log', level, module, message } : { type: 'log', level, message };
    if (clock) record.uptimeMs = uptimeOfClock(clock);
    else if (timestamp) readTimestamp(record, timestamp);
  }
  if (thread) record.thread = thread;
  if (level === 'debug' && module?.includes('.')) splitOldFunctionPrefix(record);
  return { record, before: text.slice(0, index), mayContinue: true };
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
  if (!MAY_BE_RARE.test(text)) return undefined;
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
  const seconds = SECONDS.exec(timestamp);
  const date = seconds ? null : DATE.exec(timestamp);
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

/** Only the hours vary in width, so the other fields are found from the end. */
function uptimeOfClock(clock: string): number {
  const at = clock.length - ':mm:ss.mmm,uuu'.length;
  const seconds = decimalAt(clock, 0, at) * 3600 + decimalAt(clock, at + 1, 2) * 60 + decimalAt(clock, at + 4, 2);
  return (seconds * 1e6 + decimalAt(clock, at + 7, 3) * 1000 + decimalAt(clock, at + 11, 3)) / 1000;
}

/** Several times faster than `Number` of a slice, which is left the numbers that have to be rounded. */
function decimalAt(text: string, start: number, digits: number): number {
  if (digits > MAX_EXACT_DIGITS) return Number(text.slice(start, start + digits));
  let value = 0;
  for (let at = start; at < start + digits; at++) value = value * 10 + (text.charCodeAt(at) - 0x30);
  return value;
}

/** A date near 1970 is an uptime. */
export function setUptimeOrDate(record: LogRecord, microseconds: number): void {
  const ms = microseconds / 1000;
  if (ms >= 0 && ms < EARLIEST_REAL_TIME) record.uptimeMs = ms;
  else if (ms >= EARLIEST_REAL_TIME && ms < Date.UTC(10000, 0)) record.time = new Date(ms).toISOString();
}
