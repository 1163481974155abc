import type { Decoded, Decoder, FormatOptions } from '../decoder.js';
import { DIALECTS } from '../dialects/list.js';
import { CodePage } from '../encoding/code-page.js';
import { Utf16Filter } from '../encoding/utf16.js';
import type { BootMemory } from './dialect.js';
import { CONSOLE_FORMAT } from './dialect.js';
import { LineMender, type MenderMemory } from './line-mender.js';
import { LogAssembler } from './log-assembler.js';
import { LogInterpreter } from './log-interpreter.js';
import { ScreenReader } from './screen-reader.js';

interface ConsoleMemory extends MenderMemory, BootMemory {
  /** How many bytes of text were pending, and how many of those had not been given to the dialects. */
  pending?: number;
  unread?: number;
  aftermath?: number;
}

/** Takes the text of a console through its stages: characters, lines, mended lines, log records, boots and crashes. */
export class ConsoleTextDecoder implements Decoder<Decoded> {
  readonly format = CONSOLE_FORMAT;
  private readonly memory: ConsoleMemory;
  private readonly utf16: Utf16Filter;
  private readonly codePage: CodePage;
  private readonly lines: ScreenReader;
  private readonly mender: LineMender;
  private readonly logs: LogAssembler;
  private readonly interpreter: LogInterpreter;
  /** While a decoder that resumes a stream is given the pending bytes again: where those end, and what was unread. */
  private replay?: { end: number; unreadFrom: number };

  constructor(options: FormatOptions = {}) {
    const { memory = {} } = options;
    memory.console ??= {};
    this.memory = memory.console as ConsoleMemory;
    const interpreter = new LogInterpreter(this.memory);
    this.interpreter = interpreter;
    this.utf16 = new Utf16Filter(options);
    const codePage = new CodePage(options);
    const logs = new LogAssembler(DIALECTS, (record, offset) => interpreter.add(record, offset));
    const mender = new LineMender(logs, interpreter, this.memory);
    this.lines = new ScreenReader((line) => {
      const notice = codePage.takeNotice();
      if (notice) interpreter.add(notice, line.offset);
      if (this.replay) mender.hold(line);
      else mender.add(line);
    }, codePage);
    [this.codePage, this.logs, this.mender] = [codePage, logs, mender];

    const { pending = 0, unread = 0, aftermath = 0 } = this.memory;
    if (pending > 0) this.replay = { end: pending, unreadFrom: pending - unread };
    interpreter.unread.aftermath = aftermath;
  }

  get pendingBytes(): number {
    return this.utf16.inputBytesOf(this.pendingText);
  }

  /** Whether a line has begun and not ended. */
  get isMidLine(): boolean {
    return this.lines.pendingBytes > 0;
  }

  push(bytes: Uint8Array): Decoded[] {
    this.read(this.utf16.push(bytes));
    return this.drain();
  }

  /** Something else has come on the link, so the lines that were whole before it wait no longer. */
  interrupt(): Decoded[] {
    if (this.replay) return [];
    if (this.lines.isInNoise) this.lines.flush();
    // The lines after a doubtful one show what it is, which matters more than its place.
    if (this.mender.isPlain) this.flushLines();
    return this.drain();
  }

  /** Takes lines that came on the link in another form than text. */
  interpret(lines: readonly Decoded[]): Decoded[] {
    if (!this.replay) this.flushLines();
    for (const line of lines) this.interpreter.add(line, this.lines.position);
    return this.drain();
  }

  idle(): Decoded[] {
    this.flushLines();
    // An unended line is usually a prompt that someone is typing at, but a dying system will not finish its last one.
    if (this.interpreter.crashOffset !== undefined) return this.release();
    this.interpreter.finishCrashes();
    return this.drain();
  }

  end(): Decoded[] {
    this.read(this.utf16.end());
    return this.release();
  }

  private get pendingText(): number {
    const since = this.interpreter.pendingOffset ?? this.logs.heldOffset ?? this.mender.heldOffset;
    return since === undefined ? this.lines.pendingBytes : this.lines.position - since;
  }

  private read(text: Uint8Array): void {
    if (this.utf16.isTranscoding) this.codePage.expectUtf8();
    const again = this.replay ? text.subarray(0, this.replay.end - this.lines.position) : undefined;
    if (again) this.lines.push(again);
    if (this.replay && this.lines.position >= this.replay.end) this.endReplay();
    this.lines.push(again ? text.subarray(again.length) : text);
  }

  /** Exactly the lines that were read before are read now, so that none comes out twice or never. */
  private endReplay(): void {
    if (this.replay) this.mender.resume(this.replay.unreadFrom);
    this.replay = undefined;
  }

  private flushLines(): void {
    this.endReplay();
    this.mender.flush();
    this.logs.flush();
  }

  private release(): Decoded[] {
    this.lines.flush();
    this.flushLines();
    this.interpreter.finishCrashes();
    return this.drain();
  }

  private drain(): Decoded[] {
    const { memory, lines, pendingText } = this;
    const held = this.mender.heldOffset;
    this.utf16.keepOnly(pendingText);
    memory.pending = pendingText;
    memory.unread = held === undefined ? lines.pendingBytes : lines.position - held;
    memory.aftermath = this.interpreter.unread.aftermath;
    return this.interpreter.drain();
  }
}
