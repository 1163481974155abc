import type { LogRecord } from '../../model/records.js';
import type { Decoded, Decoder, Format } from '../decoder.js';
import { parseSdkLine } from '../sdk/console-lines.js';
import type { CrashReader, Dialect } from './dialect.js';
import { LineSplitter } from './lines.js';
import { LogAssembler } from './log-assembler.js';
import { toScreenLine } from './screen-line.js';
import { Utf16Filter } from './utf16.js';

export const CONSOLE_FORMAT = 'console';

/** Text from a UART: log lines, plain prints, boot banners and faults, in any of the dialects. */
export function consoleFormat(dialects: readonly Dialect[]): Format {
  return { name: CONSOLE_FORMAT, createDecoder: () => new ConsoleDecoder(dialects) };
}

class ConsoleDecoder implements Decoder<Decoded> {
  readonly format = CONSOLE_FORMAT;
  private output: Decoded[] = [];
  private crashOffset = 0;
  private readonly encoding = new Utf16Filter();
  private readonly lines = new LineSplitter((line) => this.logs.add(toScreenLine(line)));
  private readonly logs: LogAssembler;
  private readonly crashReaders: CrashReader[];

  constructor(private readonly dialects: readonly Dialect[]) {
    this.crashReaders = dialects.flatMap(
      (dialect) => dialect.createCrashReader?.((record) => this.output.push(record)) ?? [],
    );
    this.logs = new LogAssembler(dialects, (record, offset) => {
      if (record.type === 'log') this.onLog(record, offset);
      else this.output.push(record);
    });
  }

  get pendingBytes(): number {
    const since = this.isInCrash ? this.crashOffset : this.logs.heldOffset;
    return this.encoding.pendingBytes + (since === undefined ? this.lines.pendingBytes : this.lines.position - since);
  }

  push(bytes: Uint8Array): Decoded[] {
    this.lines.push(this.encoding.push(bytes));
    return this.drain();
  }

  idle(): Decoded[] {
    this.logs.flush();
    // An unended line is usually a prompt that someone is typing at, but a dying system will not finish its last one.
    return this.isInCrash ? this.release() : this.drain();
  }

  end(): Decoded[] {
    this.lines.push(this.encoding.end());
    return this.release();
  }

  private get isInCrash(): boolean {
    return this.crashReaders.some((reader) => reader.isOpen);
  }

  private release(): Decoded[] {
    this.lines.flush();
    this.logs.flush();
    this.finishCrashes();
    return this.drain();
  }

  private onLog(record: LogRecord, offset: number): void {
    const fromSdk = parseSdkLine(record);
    if (fromSdk) {
      this.output.push(...fromSdk);
      return;
    }
    for (const dialect of this.dialects) {
      const boot = dialect.parseBoot?.(record);
      if (boot) {
        this.finishCrashes();
        this.output.push(...boot, record);
        return;
      }
    }
    let ended: CrashReader | undefined;
    const open = this.crashReaders.filter((reader) => reader.isOpen);
    // Systems print some lines alike, and such a line belongs to the report that is under way.
    for (const reader of open.length === 0 ? this.crashReaders : new Set([...open, ...this.crashReaders])) {
      const step = reader.read(record);
      if (step === 'began' && open.every((other) => other === reader || !other.isOpen)) this.crashOffset = offset;
      if (step === 'ended') ended = reader;
      if (record.crashPart) break;
    }
    this.output.push(record);
    ended?.finish();
  }

  private finishCrashes(): void {
    for (const reader of this.crashReaders) reader.finish();
  }

  private drain(): Decoded[] {
    const records = this.output;
    this.output = [];
    return records;
  }
}
