import type { Dialect } from '../../formats/console/dialect.js';
import { playControls } from '../../formats/console/screen-line.js';
import { DIALECTS } from '../../formats/dialects/list.js';
import { parseEncoding } from '../../formats/encoding/code-page.js';
import type { LogRecord } from '../../model/records.js';

const MAX_LINE = 64 * 1024;
/** What the SDK prints for machines. */
export const ENCODED = /#F[A-Z]:[\w+/]*#/;
const SEQUENCE = /\x1b\[[0-?]*[ -/]*[@-~]/g;
const UNFINISHED_SEQUENCE = /\x1b(?:\[[0-?]*)?$/;

/** A line of a shell's output as a terminal shows it. */
export interface ShellTextLine {
  text: string;
  /** The line is a logger's, a row of its hexdump, or encoded data. */
  isLog: boolean;
  log?: LogRecord;
  /** What stood on the line before the logger began, such as a prompt that was then erased. */
  before: string;
}

/** Cuts a shell's output into lines, and tells the logger's from the rest. */
export class ShellLines {
  private readonly decoder: InstanceType<typeof TextDecoder>;
  private raw = '';
  private lastLog?: { dialect: Dialect; record: LogRecord };

  constructor(encoding = 'utf-8') {
    this.decoder = new TextDecoder(parseEncoding(encoding));
  }

  /** The line that has not ended. */
  get partial(): string {
    return playControls(this.raw.replace(UNFINISHED_SEQUENCE, ''));
  }

  push(bytes: Uint8Array): ShellTextLine[] {
    const lines = (this.raw + this.decoder.decode(bytes, { stream: true })).split('\n');
    this.raw = lines.pop() ?? '';
    return lines.map((line) => this.classify(line)).concat(this.raw.length > MAX_LINE ? this.flush() : []);
  }

  /** Replaces the line that has not ended. */
  restart(text: string): void {
    this.raw = text;
  }

  flush(): ShellTextLine[] {
    const { raw } = this;
    this.raw = '';
    return raw === '' ? [] : [this.classify(raw)];
  }

  private classify(raw: string): ShellTextLine {
    const text = playControls(raw);
    const written = raw.replace(SEQUENCE, '').replaceAll('\r', '');
    const erased = written.endsWith(text) ? written.slice(0, written.length - text.length) : '';
    const { lastLog } = this;
    if (ENCODED.test(text) || lastLog?.dialect.parseHexdumpRow?.(text, lastLog.record) !== undefined)
      return { text, isLog: true, before: erased };
    this.lastLog = undefined;
    for (const dialect of DIALECTS) {
      const found = dialect.parseLog?.(text);
      if (!found) continue;
      this.lastLog = { dialect, record: found.record };
      return { text: text.slice(found.before.length), isLog: true, log: found.record, before: found.before || erased };
    }
    return { text, isLog: false, before: erased };
  }
}
