import type { Decoded, Decoder, Format } from '../decoder.js';
import { DIALECTS } from '../dialects/list.js';
import { Utf16Filter } from '../encoding/utf16.js';
import { CONSOLE_FORMAT } from './dialect.js';
import { LogAssembler } from './log-assembler.js';
import { LogInterpreter } from './log-interpreter.js';
import { toScreenLine } from './screen-line.js';
import { ScreenReader } from './screen-reader.js';

/** Text from a UART: log lines, plain prints, boot banners and faults, in any of the dialects. */
export const consoleFormat: Format = { name: CONSOLE_FORMAT, createDecoder: () => new ConsoleDecoder() };

/** For text that another format has found between or inside its own records. */
export function decodeConsole(bytes: Uint8Array): Decoded[] {
  const decoder = new ConsoleDecoder();
  return decoder.push(bytes).concat(decoder.end());
}

/** Whether the text begins with a logger's time or level, as the rest of a cut line does not. */
export function beginsLogLine(bytes: Uint8Array): boolean {
  const { text } = toScreenLine({ bytes: bytes.subarray(0, 64), offset: 0, bareLineFeed: false });
  return /^\[[\d ]{2}[\d :.,-]{6}/.test(text) || DIALECTS.some((dialect) => dialect.parseLog?.(text)?.before === '');
}

class ConsoleDecoder implements Decoder<Decoded> {
  readonly format = CONSOLE_FORMAT;
  private readonly encoding = new Utf16Filter();
  private readonly lines = new ScreenReader((line) => this.logs.add(line));
  private readonly logs = new LogAssembler(DIALECTS, (record, offset) => this.interpreter.add(record, offset));
  private readonly interpreter = new LogInterpreter();

  get pendingBytes(): number {
    const since = this.interpreter.crashOffset ?? this.logs.heldOffset;
    return this.encoding.pendingBytes + (since === undefined ? this.lines.pendingBytes : this.lines.position - since);
  }

  push(bytes: Uint8Array): Decoded[] {
    this.lines.push(this.encoding.push(bytes));
    return this.interpreter.drain();
  }

  idle(): Decoded[] {
    this.logs.flush();
    // An unended line is usually a prompt that someone is typing at, but a dying system will not finish its last one.
    return this.interpreter.crashOffset === undefined ? this.interpreter.drain() : this.release();
  }

  end(): Decoded[] {
    this.lines.push(this.encoding.end());
    return this.release();
  }

  private release(): Decoded[] {
    this.lines.flush();
    this.logs.flush();
    this.interpreter.finishCrashes();
    return this.interpreter.drain();
  }
}
