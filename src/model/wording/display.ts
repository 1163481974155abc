/** Wording and layout that the terminal and the dashboard share. */

import type { SymbolUpload } from '../api.js';
import type { CrashReport, Frame, SourceLocation } from '../crash.js';
import type { Labels, MetricRecord, RebootRecord, SkippedRecord, TraceRecord } from '../records.js';
import { shortestFloat } from '../shortest-float.js';

/** Writes a field of a time behind its separator. The usual values are looked up, since a long log has millions. */
function timeField(separator: string, width: number): (value: number) => string {
  const write = (value: number): string => separator + String(value).padStart(width, '0');
  const usual = Array.from({ length: 10 ** width }, (_, value) => write(value));
  return (value) => usual[value] ?? write(value);
}

const [hours, sixtieths, thousandths] = [timeField('', 2), timeField(':', 2), timeField('.', 3)];

/** The lines of a log come many to a second. */
const lastSecond = { count: Number.NaN, text: '' };

export function formatUptime(ms: number): string {
  const whole = Math.floor(ms);
  const count = Math.floor(whole / 1000);
  if (count === lastSecond.count) return lastSecond.text + thousandths(whole % 1000);
  const minutes = Math.floor((whole / 60_000) % 60);
  const seconds = Math.floor((whole / 1000) % 60);
  lastSecond.count = count;
  lastSecond.text = hours(Math.floor(whole / 3_600_000)) + sixtieths(minutes) + sixtieths(seconds);
  return lastSecond.text + thousandths(whole % 1000);
}

/** `file:line`, without the `./` and `dir/../` that compilers leave in paths. */
export function formatPlace({ file, line }: SourceLocation): string {
  if (file === undefined) return '';
  const parts: string[] = [];
  for (const part of file.split('/')) {
    if (part === '..' && parts.at(-1) && parts.at(-1) !== '..') parts.pop();
    else if (part !== '.') parts.push(part);
  }
  return line === undefined ? parts.join('/') : `${parts.join('/')}:${line}`;
}

export interface FrameRemark {
  text: string;
  isDoubt?: boolean;
}

export function remarksOn(frame: Frame): FrameRemark[] {
  const remarks: FrameRemark[] = [];
  if (frame.inlined) remarks.push({ text: 'inlined' });
  if (frame.rom) remarks.push({ text: 'ROM' });
  if (frame.tailCall) remarks.push({ text: 'tail call' });
  if (frame.trust === 'scan') remarks.push({ text: 'guess from stack scan', isDoubt: true });
  if (frame.stale) remarks.push({ text: 'from lr, may be stale', isDoubt: true });
  else if (frame.trust === 'lr') remarks.push({ text: 'from lr' });
  return remarks;
}

/** Rows of 16 bytes, in hex and as text. */
export function hexdumpRows(hex: string): string[] {
  const rows: string[] = [];
  for (let start = 0; start < hex.length; start += 32) {
    let digits = '';
    let text = '';
    for (let at = start; at < start + 32 && at + 2 <= hex.length; at += 2) {
      const pair = hex.slice(at, at + 2);
      const byte = Number.parseInt(pair, 16);
      digits += `${pair} `;
      text += byte >= 0x20 && byte < 0x7f ? String.fromCharCode(byte) : '.';
    }
    rows.push(`${digits.padEnd(48)} ${text}`);
  }
  return rows;
}

/** The general registers first and in their order, then the rest as they came. */
export function orderedRegisters(registers: Record<string, string>): [name: string, value: string][] {
  const rank = (name: string): number => {
    const first = ['pc', 'lr', 'ra', 'sp', 'xpsr'].indexOf(name);
    const [, letter, number] = /^([rats])(\d+)$/.exec(name) ?? [];
    return first >= 0 ? first : letter ? 100 * ('rats'.indexOf(letter) + 1) + Number(number) : 1000;
  };
  const ranked = Object.entries(registers).map((entry) => ({ entry, rank: rank(entry[0]) }));
  return ranked.sort((a, b) => a.rank - b.rank).map(({ entry }) => entry);
}

export function countOf(count: number, noun: string, plural = `${noun}s`): string {
  return `${count.toLocaleString('en')} ${count === 1 ? noun : plural}`;
}

export function formatMetricValue({ kind, ...metric }: MetricRecord): string {
  const shown = (number: unknown): unknown =>
    typeof number === 'number' && !Number.isInteger(number) ? shortestFloat(number) : number;
  const parts = (['min', 'max', 'sum', 'count'] as const).filter((name) => metric[name] !== undefined);
  if (kind === 'histogram') return parts.map((name) => `${name} ${shown(metric[name])}`).join(', ');
  const value = shown(metric.value);
  return kind === 'timer' ? `${value} ms` : String(value);
}

export function describeMetric(metric: MetricRecord): string {
  return `${metric.name} = ${formatMetricValue(metric)}${metric.labels ? ` ${describeLabels(metric.labels)}` : ''}`;
}

export function describeLabels(labels: Labels | TraceRecord['fields']): string {
  const shown = (value: unknown): string =>
    typeof value === 'string' && /^\S+$/.test(value) ? value : JSON.stringify(value);
  return Object.entries(labels)
    .map(([name, value]) => `${name}=${shown(value)}`)
    .join(' ');
}

export function describeReboot({ reason, extra, bootCount }: RebootRecord): string {
  return [reason, extra && `extra ${extra}`, bootCount && `boot ${bootCount}`].filter(Boolean).join(', ');
}

/** The assertion's place and message, or the trace event's log line. */
export function detailOf({ assertion, event, cause }: CrashReport): string | undefined {
  // A panic's message is in its title.
  if (assertion && cause === 'rust-panic') return formatPlace(assertion) || undefined;
  return assertion ? [formatPlace(assertion), assertion.message].filter(Boolean).join(': ') : event?.message;
}

/** For a value in a command that will be pasted into a shell. */
export function shellWord(value: string): string {
  return /^[\w.+:@/-]+$/.test(value) ? value : `'${value.replaceAll("'", "'\\''")}'`;
}

export function describeRepairs({ kind, repaired, expandedLogs, decodedRecords }: SymbolUpload): string {
  const parts = [
    (kind === 'elf' || kind === 'svd') && `${countOf(repaired, 'crash', 'crashes')} analysed again`,
    expandedLogs > 0 && `${countOf(expandedLogs, 'log line')} expanded`,
    (decodedRecords > 0 || (kind !== 'elf' && kind !== 'svd')) &&
      `${countOf(decodedRecords, 'waiting record')} decoded`,
  ];
  return parts.filter(Boolean).join(', ');
}

/** The file that an upload waits for. */
export function describeNeed(needs: string): string {
  return needs === 'dictionary' ? 'log_dictionary.json' : needs === 'metadata' ? 'CTF metadata' : 'ELF file';
}

export function describeSkipped({ bytes, reason }: SkippedRecord): string {
  return bytes > 0 ? `skipped ${countOf(bytes, 'byte')}: ${reason}` : reason;
}
