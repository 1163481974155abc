import type { SourceLocation } from '../../model/crash.js';
import { formatPlace } from '../../model/display.js';
import type { Symbols } from '../../symbols/symbols.js';
import { jsonText, printable } from '../terminal/printable.js';

type Answer = ReturnType<Symbols['symbolize']>;

/** The UTF-8 of each name or path as it is printed. A few thousand of them make up nearly all of the output. */
class Spellings {
  private readonly known = new Map<string, Uint8Array>();

  constructor(private readonly spell: (text: string) => string) {}

  of(text: string): Uint8Array {
    let bytes = this.known.get(text);
    if (!bytes) {
      bytes = Buffer.from(this.spell(text));
      this.known.set(text, bytes);
    }
    return bytes;
  }
}

/** Gathers the answers of `symbolize` as bytes, so that no text is escaped or encoded twice. */
abstract class Answers {
  private buffer = new Uint8Array(64 * 1024);
  protected length = 0;

  abstract add(answer: Answer): void;

  /** Waits until the bytes are written, since their place is used again. The stream itself reports a failure. */
  async print(): Promise<void> {
    if (this.length === 0) return;
    await new Promise((resolve) => process.stdout.write(this.buffer.subarray(0, this.length), resolve));
    this.length = 0;
  }

  protected bytes(bytes: Uint8Array): void {
    const at = this.reserve(bytes.length);
    this.buffer.set(bytes, at);
  }

  protected ascii(text: string): void {
    const at = this.reserve(text.length);
    const { buffer } = this;
    for (let i = 0; i < text.length; i++) buffer[at + i] = text.charCodeAt(i);
  }

  private reserve(count: number): number {
    const at = this.length;
    this.length += count;
    if (this.length > this.buffer.length) {
      const larger = new Uint8Array(this.length * 2);
      larger.set(this.buffer);
      this.buffer = larger;
    }
    return at;
  }
}

export class TextAnswers extends Answers {
  private readonly names = new Spellings(printable);
  private readonly paths = new Spellings((file) => printable(formatPlace({ file })));
  /** What stands between two frames, by the width of the address. */
  private readonly breaks: Uint8Array[] = [];

  add({ address, frames }: Answer): void {
    this.ascii(address);
    this.ascii(' ');
    const start = this.length;
    for (let i = 0; i < frames.length; i++) {
      if (i > 0) this.bytes(this.breakUnder(address));
      this.frame(frames[i] as SourceLocation);
    }
    this.ascii(this.length === start ? '??\n' : '\n');
  }

  private frame({ function: name = '??', file, line }: SourceLocation): void {
    this.bytes(this.names.of(name));
    if (file === undefined) return;
    const path = this.paths.of(file);
    if (name !== '' && (path.length > 0 || line !== undefined)) this.ascii(' at ');
    this.bytes(path);
    if (line === undefined) return;
    this.ascii(':');
    this.ascii(String(line));
  }

  private breakUnder({ length }: string): Uint8Array {
    this.breaks[length] ??= Buffer.from(`\n${' '.repeat(length)} inlined into `);
    return this.breaks[length];
  }
}

/** A line of JSON for each answer, the same as `jsonText` gives. */
export class JsonAnswers extends Answers {
  private readonly names = new Spellings((name) => `"function":${jsonText(name)}`);
  private readonly paths = new Spellings((file) => `"file":${jsonText(file)}`);

  add({ address, frames }: Answer): void {
    this.ascii('{"address":"');
    this.ascii(address);
    this.ascii('","frames":[');
    for (let i = 0; i < frames.length; i++) {
      this.ascii(i > 0 ? ',{' : '{');
      this.fields(frames[i] as SourceLocation);
      this.ascii('}');
    }
    this.ascii(']}\n');
  }

  private fields({ function: name, file, line }: SourceLocation): void {
    const start = this.length;
    if (name !== undefined) this.bytes(this.names.of(name));
    if (file !== undefined) {
      if (this.length > start) this.ascii(',');
      this.bytes(this.paths.of(file));
    }
    if (line !== undefined) {
      this.ascii(this.length > start ? ',"line":' : '"line":');
      this.ascii(Number.isFinite(line) ? String(line) : 'null');
    }
  }
}
