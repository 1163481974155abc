/** NuttX's syslog with `CONFIG_SYSLOG_PRIORITY`, and PX4's console log. */
import type { LogLevel } from '../../../model/log-levels.js';
import { known, type LogRecord } from '../../../model/records.js';
import type { Dialect } from '../../console/dialect.js';

const LEVELS: Record<string, LogLevel> = {
  EMERG: 'fatal',
  ALERT: 'fatal',
  PANIC: 'fatal',
  CRIT: 'critical',
  ERROR: 'error',
  WARN: 'warning',
  NOTICE: 'info',
  INFO: 'info',
  DEBUG: 'debug',
};
const SYSLOG =
  /^(?:\[ *(\d+\.\d+)\] |\[[\d/: .-]{8,30}\] )?(?:\[CPU\d+\] )?(?:\[ ?\d+\] )?\[( EMERG| ALERT| {2}CRIT| ERROR| {2}WARN|NOTICE| {2}INFO| DEBUG)\] /;
const PX4 = /^(?:[np][sx]h> )?(DEBUG|INFO |WARN |ERROR|PANIC) \[([\w.:/ -]{1,40})\] /;
/** A clock that has been set counts from 1970. */
const MAX_UPTIME_SECONDS = 9e8;

function parse(text: string): LogRecord | undefined {
  const px4 = PX4.exec(text);
  if (px4)
    return { type: 'log', level: LEVELS[px4[1]?.trim() ?? ''], module: px4[2], message: text.slice(px4[0].length) };
  const [header, seconds, level = ''] = SYSLOG.exec(text) ?? [];
  if (header === undefined) return undefined;
  const uptimeMs = Number(seconds) < MAX_UPTIME_SECONDS ? Math.round(Number(seconds) * 1e6) / 1000 : undefined;
  return known({ type: 'log' as const, level: LEVELS[level.trim()], message: text.slice(header.length), uptimeMs });
}

export const nuttxDialect: Dialect = {
  logStarts: [SYSLOG, PX4],
  parseLog(text) {
    const record = parse(text);
    return record && { record, before: '', mayContinue: false };
  },
  // Its reports are at levels above error.
  cue: /PANIC!!!|ion failed /,
};
