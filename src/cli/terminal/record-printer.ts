import { type CrashRecord, type CrashReport, reportOf } from '../../model/crash.js';
import { countOf, formatUptime, hexdumpRows } from '../../model/display.js';
import type { FieldRecord, LogLevel, LogRecord, PlainRecord } from '../../model/records.js';
import type { Symbols } from '../../symbols/symbols.js';
import { colours } from './colours.js';
import { crashText } from './crash-text.js';
import { printable } from './printable.js';

const { cyan, dim, green, red, yellow } = colours;

const LEVELS: Record<LogLevel, { tag: string; paint: (text: string) => string }> = {
  debug: { tag: dim('DBG'), paint: dim },
  info: { tag: green('INF'), paint: String },
  warning: { tag: yellow('WRN'), paint: yellow },
  error: { tag: red('ERR'), paint: red },
  critical: { tag: red('CRT'), paint: red },
  fatal: { tag: red('FTL'), paint: red },
};

/** Turns records into what `decode` and `attach` print, with the crashes unwound. */
export class RecordPrinter {
  private hasAskedForElf = false;

  constructor(private readonly options: { json?: boolean; symbols?: Symbols }) {}

  format(records: readonly FieldRecord[]): string {
    let output = '';
    for (const record of records) {
      const plain = record.type === 'crash' ? this.analyze(record) : record;
      output += this.options.json ? `${JSON.stringify(plain)}\n` : recordText(plain);
    }
    return output;
  }

  private analyze(crash: CrashRecord): CrashReport {
    const report = this.options.symbols?.analyze(crash) ?? reportOf(crash);
    if (report.symbols?.message) {
      console.error(`${report.symbols.message} Give --elf the file of the build that crashed.`);
    } else if (!report.symbols && !this.hasAskedForElf) {
      console.error('There is no ELF file, so the backtrace has only addresses. Add --elf FILE.');
      this.hasAskedForElf = true;
    }
    return report;
  }
}

function recordText(record: PlainRecord): string {
  switch (record.type) {
    case 'log':
      // The crash that follows says all that its lines did.
      return record.crashPart ? '' : logText(record);
    case 'crash':
      return crashText(record);
    case 'reboot':
      return `${cyan(record.reason ? `--- boot: ${printable(record.reason)} ---` : '--- boot ---')}\n`;
    case 'skipped':
      return `${yellow(`--- skipped ${countOf(record.bytes, 'byte')}: ${record.reason} ---`)}\n`;
    case 'device':
      return '';
  }
}

function logText({ level, module, message, uptimeMs, time, thread, data, dropped, function: name }: LogRecord): string {
  const { tag, paint } = level ? LEVELS[level] : { tag: '', paint: dropped ? yellow : String };
  const stamp = time ?? (uptimeMs === undefined ? '' : formatUptime(uptimeMs));
  const origin = [thread && `[${thread}]`, module && `${module}:`, name && `${name}:`].filter(Boolean).join(' ');
  const head = [stamp && dim(stamp), tag, origin && cyan(printable(origin))].filter(Boolean);
  const [first = '', ...more] = message.trimEnd().split('\n');
  const rest = [...more.map((line) => paint(printable(line))), ...hexdumpRows(data ?? '').map((row) => dim(row))];
  return `${[[...head, paint(printable(first))].join(' '), ...rest].join('\n    ')}\n`;
}
