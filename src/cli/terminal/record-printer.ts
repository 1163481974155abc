import type { Symbols } from '../../analysis/symbols.js';
import { isConclusive } from '../../model/build-id.js';
import { type CrashRecord, type CrashReport, needsElf, reportOf } from '../../model/crash.js';
import type { LogLevel } from '../../model/log-levels.js';
import type { FieldRecord, LogRecord, PlainRecord } from '../../model/records.js';
import {
  describeLabels,
  describeMetric,
  describeReboot,
  describeSkipped,
  formatUptime,
  hexdumpRows,
} from '../../model/wording/display.js';
import { expandLines } from '../../text/compact-log.js';
import type { LocalSources } from '../local-sources.js';
import { colours } from './colours.js';
import { crashText } from './crash-text.js';
import { logJson } from './log-json.js';
import { isPrintable, jsonText, printable } from './printable.js';

const { cyan, dim, green, red, yellow } = colours;

const MAX_HEADS = 256;
const LEVELS: Record<LogLevel, { tag: string; paint: (text: string) => string; heads: Map<string, string> }> = {
  debug: { tag: dim('DBG'), paint: dim, heads: new Map() },
  info: { tag: green('INF'), paint: String, heads: new Map() },
  warning: { tag: yellow('WRN'), paint: yellow, heads: new Map() },
  error: { tag: red('ERR'), paint: red, heads: new Map() },
  critical: { tag: red('CRT'), paint: red, heads: new Map() },
  fatal: { tag: red('FTL'), paint: red, heads: new Map() },
};

/** For a whole line of a level. */
export function paintFor(level: LogLevel): (text: string) => string {
  return level === 'info' ? green : LEVELS[level].paint;
}

export interface PrintingOptions {
  json?: boolean;
  /** Each frame's locals. Without it, text still has the arguments. */
  variables?: boolean;
  symbols?: Symbols;
  /** JSON has their lines only together with the variables. */
  sources?: LocalSources;
  onWarning?(message: string): void;
}

/** Turns records into what `decode` and `attach` print, with the crashes unwound. */
export class RecordPrinter {
  private readonly warned = new Set<string>();
  /** The build that the SDK last said the device runs. */
  private deviceBuild?: string;

  constructor(private readonly options: PrintingOptions) {}

  format(records: readonly FieldRecord[]): string {
    let output = '';
    for (const record of records) {
      if (record.type === 'log' && !record.compact) {
        output += this.options.json ? `${logJson(record)}\n` : recordText(record);
        continue;
      }
      // A notice is for the person, who may have sent the records elsewhere.
      if (record.type === 'skipped' && record.notice) this.warn(printable(record.reason));
      if (record.type === 'device')
        this.deviceBuild = record.buildId && isConclusive(record.buildId) ? record.buildId : undefined;
      for (const plain of record.type === 'log'
        ? this.expand(record)
        : [record.type === 'crash' ? this.analyze(record) : record]) {
        output += this.options.json ? `${jsonText(plain)}\n` : recordText(plain);
      }
    }
    return output;
  }

  private analyze(crash: CrashRecord): CrashReport {
    const { symbols, sources, variables = false, json } = this.options;
    const report = symbols?.analyze(crash, { variables: variables || (!json && 'arguments') }) ?? reportOf(crash);
    if (report.symbols?.message) this.warn(`${report.symbols.message} Give --elf the file of the build that crashed.`);
    if (!report.symbols && needsElf(report))
      this.warn('There is no ELF file, so the backtrace has only addresses. Add --elf FILE.');
    const isWanted = (variables || !json) && report.symbols?.state === 'matched';
    return sources && isWanted ? sources.addTo(report, variables) : report;
  }

  private expand(log: LogRecord): LogRecord[] {
    const { symbols } = this.options;
    if (symbols && (this.deviceBuild ?? symbols.buildId) === symbols.buildId) return expandLines(symbols.strings, log);
    this.warn(
      `Compact logs need the ELF file${this.deviceBuild ? ` of build ${this.deviceBuild}` : ''}. Give it with --elf.`,
    );
    return [log];
  }

  private warn(message: string): void {
    if (!this.warned.has(message)) (this.options.onWarning ?? console.error)(message);
    this.warned.add(message);
  }
}

function recordText(record: PlainRecord): string {
  switch (record.type) {
    case 'log':
      // The crash that follows says all that its lines did.
      return record.crashPart ? '' : logText(record);
    case 'crash':
      return crashText(record);
    case 'metric':
      return `${[stampOf(record) && dim(stampOf(record)), cyan('MET'), printable(describeMetric(record))].filter(Boolean).join(' ')}\n`;
    case 'reboot':
      return `${cyan(record.reason ? `--- boot: ${printable(describeReboot(record))} ---` : '--- boot ---')}\n`;
    case 'skipped':
      if (record.notice)
        return record.notice === 'encoding' ? '' : `${yellow(`--- a ${record.notice} that was not understood ---`)}\n`;
      return `${yellow(`--- ${describeSkipped(record)} ---`)}\n`;
    case 'trace':
      return `${[record.uptimeMs !== undefined && dim(`${record.uptimeMs.toFixed(3)} ms`), cyan(printable(record.name)), printable(describeLabels(record.fields))].filter(Boolean).join(' ')}\n`;
    case 'device':
      return record.id === undefined
        ? ''
        : `${dim(`--- ${printable([record.id, record.softwareVersion].filter(Boolean).join(' '))} ---`)}\n`;
  }
}

function stampOf({ time, uptimeMs }: { time?: string; uptimeMs?: number }): string {
  return time ?? (uptimeMs === undefined ? '' : formatUptime(uptimeMs));
}

/** What stands between a line's time and its message. */
function headOf({ level, module, thread, function: name, time, uptimeMs }: LogRecord): string {
  const origin = [thread && `[${thread}]`, module && `${module}:`, name && `${name}:`].filter(Boolean).join(' ');
  const words = [level && LEVELS[level].tag, origin && cyan(printable(origin))].filter(Boolean);
  return [...((time ?? uptimeMs) === undefined ? [] : ['']), ...words, ''].join(' ');
}

/** Nearly all lines of a large log have an uptime, a level and one of a few modules, and nothing else in front. */
function usualHeadOf(record: LogRecord): string | undefined {
  const { level, module, uptimeMs } = record;
  if (!level || !module || uptimeMs === undefined || record.thread || record.function) return undefined;
  const { heads } = LEVELS[level];
  let head = heads.get(module);
  if (head === undefined && heads.size < MAX_HEADS) {
    head = headOf(record);
    heads.set(module, head);
  }
  return head;
}

export function logText(record: LogRecord): string {
  const { level, data, labels } = record;
  const paint = level ? LEVELS[level].paint : record.dropped ? yellow : String;
  const stamp = stampOf(record);
  let text =
    stamp || level || record.module || record.thread || record.function
      ? (stamp && dim(stamp)) + (usualHeadOf(record) ?? headOf(record))
      : '';

  const message = record.message.trimEnd();
  if (!labels && !data && isPrintable(message)) return `${text}${paint(message)}\n`;
  const [first = '', ...more] = message.split('\n');
  text += paint(printable(first));
  if (labels) text += ` ${dim(printable(describeLabels(labels)))}`;
  for (const line of more) text += `\n    ${paint(printable(line))}`;
  for (const row of hexdumpRows(data ?? '')) text += `\n    ${dim(row)}`;
  return `${text}\n`;
}
