import type { LogRecord, SkippedRecord } from '../../model/records.js';
import type { Dialect, LogLine } from './dialect.js';
import type { ScreenLine } from './screen-line.js';

/** A message that has not ended after this many lines was not one message. */
const MAX_CONTINUATION_LINES = 64;
/** Noise has line endings in it by chance, and between two of them may be a few printable bytes. */
const MIN_TEXT_AFTER_NOISE = 4;
const MAX_HEXDUMP_DIGITS = 128 * 1024;
/** A UART that starts up, or changes its rate, garbles a byte or two. */
const STRAY_BYTES = /^[\x80-\xff\ufffd]{1,3}(?=[!-~])/;

export interface DialectLine {
  log: LogLine;
  dialect: Dialect;
  /** What the log line has before it is no text. */
  isBehindNoise?: boolean;
}

export function parseWith(dialects: readonly Dialect[], text: string): DialectLine | undefined {
  const stray = text.charCodeAt(0) > 0x7f ? STRAY_BYTES.exec(text)?.[0] : undefined;
  const behind = stray && parseWith(dialects, text.slice(stray.length));
  if (behind && behind.log.before === '')
    return { ...behind, log: { ...behind.log, before: stray }, isBehindNoise: true };
  for (const dialect of dialects) {
    const log = dialect.parseLog?.(text);
    if (log) return { log, dialect };
  }
  return undefined;
}

interface Held {
  record: LogRecord;
  dialect: Dialect;
  offset: number;
  /** What will show that the lines after it were part of its message. */
  endsWith?: 'colour-reset' | 'crlf';
  followers: ScreenLine[];
}

/**
 * Joins a log line with its hexdump and its further lines.
 *
 * Nothing marks a line as a continuation. But a logger ends a message with a colour reset or, without colours, with
 * CR LF, while the message's own newlines are bare. Lines after an unended message wait for that ending, and become
 * plain prints if it never comes.
 */
export class LogAssembler {
  private held?: Held;
  private isInNoise = false;

  constructor(
    private readonly dialects: readonly Dialect[],
    private readonly emit: (record: LogRecord | SkippedRecord, offset: number) => void,
  ) {}

  /** Where the record that may still grow began. */
  get heldOffset(): number | undefined {
    return this.held?.offset;
  }

  add(line: ScreenLine): void {
    this.addParsed(line, parseWith(this.dialects, line.text));
  }

  addParsed(line: ScreenLine, parsed: DialectLine | undefined): void {
    const followsNoise = this.isInNoise || line.noiseBytes > 0;
    this.isInNoise = line.text.length < MIN_TEXT_AFTER_NOISE && followsNoise;
    if (this.isInNoise) {
      this.skip(line, line.byteLength);
      return;
    }
    if (line.noiseBytes > 0) this.skip(line, line.noiseBytes);
    if (this.held && this.addHexdumpRow(this.held, line)) return;
    if (this.held?.dialect.readTrailer?.(line.text, this.held.record)) {
      this.flush();
      return;
    }
    if (parsed) {
      this.begin(parsed, line);
    } else if (this.held?.endsWith) {
      this.addFollower(this.held, line);
    } else {
      this.flush();
      this.emitPlain(line);
    }
  }

  flush(): void {
    const held = this.held;
    if (!held) return;
    this.held = undefined;
    this.emit(held.record, held.offset);
    for (const line of held.followers) this.emitPlain(line);
  }

  private begin({ log, dialect, isBehindNoise }: DialectLine, line: ScreenLine): void {
    const { record, before, mayContinue } = log;
    this.flush();
    if (line.time !== undefined) record.time ??= line.time;
    if (line.noiseBytes > 0 || isBehindNoise) this.skip(line, before.length);
    else if (before) this.emitPlain({ ...line, text: before });
    const ending = line.colour === 'open' ? 'colour-reset' : line.bareLineFeed ? 'crlf' : undefined;
    this.held = { record, dialect, offset: line.offset, endsWith: mayContinue ? ending : undefined, followers: [] };
    if (line.colour === 'reset') this.flush();
  }

  private addHexdumpRow(held: Held, line: ScreenLine): boolean {
    const { record } = held;
    const row = held.dialect.parseHexdumpRow?.(line.text, record);
    if (row === undefined || (record.data?.length ?? 0) >= MAX_HEXDUMP_DIGITS) return false;
    joinFollowers(held);
    record.data = (record.data ?? '') + row;
    if (line.colour === 'reset') this.flush();
    return true;
  }

  private addFollower(held: Held, line: ScreenLine): void {
    held.followers.push(line);
    if (held.endsWith === 'crlf' ? !line.bareLineFeed : line.colour === 'reset') joinFollowers(held);
    if (line.colour !== 'none' || held.followers.length >= MAX_CONTINUATION_LINES) this.flush();
  }

  private skip({ offset }: ScreenLine, bytes: number): void {
    if (bytes === 0) return;
    this.flush();
    this.emit({ type: 'skipped', bytes, reason: 'not text; check the baud rate and the format' }, offset);
  }

  private emitPlain({ text, offset, time }: ScreenLine): void {
    if (text.trim() !== '' && !this.dialects.some((dialect) => dialect.isPrompt?.(text))) {
      this.emit(time === undefined ? { type: 'log', message: text } : { type: 'log', message: text, time }, offset);
    }
  }
}

function joinFollowers(held: Held): void {
  for (const line of held.followers) held.record.message += `\n${line.text}`;
  held.followers = [];
  held.endsWith = undefined;
}
