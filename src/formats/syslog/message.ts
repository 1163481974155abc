import type { LogLevel } from '../../model/log-levels.js';
import { known, type LogRecord, type Software } from '../../model/records.js';
import { setUptimeOrDate, splitOrigin } from '../dialects/zephyr/log-line.js';
import { asLabel } from '../framing/untrusted-values.js';

/** By severity: emergency, alert, critical, error, warning, notice, informational, debug. */
const LEVELS: readonly LogLevel[] = ['fatal', 'fatal', 'critical', 'error', 'warning', 'info', 'info', 'debug'];

/**
 * RFC 5424, and Zephyr's departures from it: its log tag before the time, no host name unless it has one, no APP-NAME for
 * a thread without a name, and no space before the message where there is structured data, of which there may be none.
 */
const MODERN =
  /^<(\d{1,3})>1 (?:[^\s\d-]\S* )?(-|\d\S*) (\S*) (\S*) \S+ \S+ (?:-(?: |$)|((?:\[[^\s\]="]+(?: [^\s\]="]+="(?:[^"\\]|\\.)*")*\])*) ?)\ufeff?(.*)$/s;
/** RFC 3164, whose time has no year and no zone, and whatever else begins with a priority. */
const LEGACY = /^<(\d{1,3})>(?:\w{3} [ \d]\d \d\d:\d\d:\d\d (?:(\S*[^\s:]) )?)?(.*)$/s;
const HEXDUMP_ROW = / {16}(?=[0-9a-f]{2} [0-9a-f ]{46}\|)(?:[0-9a-f]{2} {1,2}){1,16} {0,48}\|.{0,17}/;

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
  if (application && application !== '-') record[record.module === undefined ? 'module' : 'thread'] = application;
  const hundredths = parameter('sysUpTime');
  if (/^\d{1,13}$/.test(hundredths ?? '')) record.uptimeMs = Number(hundredths) * 10;
  const microseconds = Number(/\.\d{3}(\d{3})/.exec(time)?.[1] ?? 0);
  if (time !== '-') setUptimeOrDate(record, Date.parse(time) * 1000 + microseconds);
  const software = known({ softwareType: parameter('software'), softwareVersion: versionOf(parameter('swVersion')) });
  return { host: host === '-' ? undefined : asLabel(host), software, record };
}

/** Zephyr sends its kernel's version as one number, with a byte for each part and a last one that is zero. */
function versionOf(text: string | undefined): string | undefined {
  const number = /^\d{8}$/.test(text ?? '') ? Number(text) : 0;
  const parts = [number >>> 24, (number >>> 16) & 0xff, (number >>> 8) & 0xff];
  return number >= 0x02000000 && number % 256 === 0 ? parts.join('.') : text;
}

function recordOf(priority: string, text: string): LogRecord {
  return { type: 'log', level: LEVELS[Number(priority) & 7], ...splitOrigin(text) };
}

/** Zephyr sends a hexdump's rows behind the text with no line endings, each indented by the length of the header. */
export function splitHexdump(record: LogRecord): void {
  const start = record.message.includes('|') ? record.message.search(HEXDUMP_ROW) : -1;
  if (start < 0) return;
  const rows = record.message.slice(start).match(new RegExp(HEXDUMP_ROW, 'g')) ?? [];
  record.data = rows.map((row) => row.slice(0, row.indexOf('|')).replaceAll(' ', '')).join('');
  record.message = record.message.slice(0, start).trimEnd();
}
