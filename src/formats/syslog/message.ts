import type { LogLevel } from '../../model/log-levels.js';
import { known, type LogRecord, type Software } from '../../model/records.js';
import { setUptimeOrDate, splitOrigin } from '../dialects/zephyr/log-line.js';
import { asLabel } from '../framing/untrusted-values.js';

/** By severity: emergency, alert, critical, error, warning, notice, informational, debug. */
const LEVELS: readonly LogLevel[] = ['fatal', 'fatal', 'critical', 'error', 'warning', 'info', 'info', 'debug'];

/** RFC 5424. Zephyr puts its log tag, if it has one, before the time. */
const MODERN =
  /^<(\d{1,3})>1 (?:[^\s\d-]\S* )?(-|\d\S*) (\S+) (\S+) \S+ \S+ (-|(?:\[(?:[^\]"]|"(?:[^"\\]|\\.)*")*\])+)(?: \ufeff?(.*))?$/s;
/** RFC 3164, whose time has no year and no zone, and whatever else begins with a priority. */
const LEGACY = /^<(\d{1,3})>(?:\w{3} [ \d]\d \d\d:\d\d:\d\d (?:(\S*[^\s:]) )?)?(.*)$/s;

export interface SyslogMessage {
  host?: string;
  software: Software;
  record: LogRecord;
}

/** Undefined for text without a header, which is the rest of a long message. */
export function parseSyslog(text: string): SyslogMessage | undefined {
  const modern = MODERN.exec(text);
  if (!modern) {
    const [, priority, host, message = ''] = LEGACY.exec(text) ?? [];
    return priority === undefined
      ? undefined
      : { host: asLabel(host), software: {}, record: recordOf(priority, message) };
  }
  const [, priority = '', time = '', host, application, data = '', message = ''] = modern;
  const parameter = (name: string): string | undefined => asLabel(new RegExp(` ${name}="([^"]*)"`).exec(data)?.[1]);
  const record = recordOf(priority, message);
  // Zephyr names the thread here, and begins the message with the module.
  if (application !== '-') record[record.module === undefined ? 'module' : 'thread'] = application;
  const hundredths = parameter('sysUpTime');
  if (/^\d{1,13}$/.test(hundredths ?? '')) record.uptimeMs = Number(hundredths) * 10;
  const microseconds = Number(/\.\d{3}(\d{3})/.exec(time)?.[1] ?? 0);
  if (time !== '-') setUptimeOrDate(record, Date.parse(time) * 1000 + microseconds);
  const software = known({ softwareType: parameter('software'), softwareVersion: parameter('swVersion') });
  return { host: host === '-' ? undefined : asLabel(host), software, record };
}

function recordOf(priority: string, text: string): LogRecord {
  return { type: 'log', level: LEVELS[Number(priority) & 7], ...splitOrigin(text) };
}
