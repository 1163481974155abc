import { concatBytes } from '../../model/bytes.js';
import type { Decoded, Decoder, FormatOptions } from '../decoder.js';
import { decodeUtf8 } from '../encoding/code-page.js';
import { ChunkCutter, type Stretch } from '../framing/chunk-cutter.js';
import { hasFrame } from '../framing/frame-scanner.js';
import { LF } from './lines.js';
import { endsInText, isPrintedText } from './noise.js';
import { ConsoleTextDecoder } from './text-decoder.js';

const MAX_GAP_BYTES = 64 * 1024;
/** Text that is unfinished holds back the chunks after it from a forwarder. It is ended after this many of their bytes. */
const MAX_CHUNK_BYTES_HELD = 16 * 1024;

/** A chunk, by the number of bytes of text that came before it. */
interface Cutout {
  at: number;
  size: number;
}

/**
 * A link that carries text and chunks, as a UART does that is both the console and the uplink. A chunk is taken out
 * even from within a line, and the rest is the console's.
 *
 * What follows a chunk is a gap until a line of text shows in it, so that the remains of a damaged chunk are counted as
 * that and not read as lines.
 */
export class SharedLinkDecoder implements Decoder<Decoded> {
  private readonly cutter: ChunkCutter;
  private readonly memory: Record<string, unknown>;
  private text?: ConsoleTextDecoder;
  private textPosition = 0;
  private cutouts: Cutout[] = [];
  private gap?: { bytes: number[]; lineStart: number };
  private junk: string;

  /** With the name of a format of chunks, the stream is expected to begin with those. */
  constructor(
    readonly format: string,
    private readonly options: FormatOptions,
  ) {
    this.cutter = new ChunkCutter(options);
    this.memory = options.memory ?? {};
    const own = this.cutter.framings.find((framing) => framing.format === format);
    this.junk = own?.junk ?? '';
    if (typeof this.memory.gap === 'string') this.junk = this.memory.gap;
    if (this.memory.gap ?? own) this.gap = { bytes: [], lineStart: 0 };
  }

  get pendingBytes(): number {
    return (
      this.cutter.tail.length + (this.gap?.bytes.length ?? 0) + (this.text?.pendingBytes ?? 0) + this.heldChunkBytes
    );
  }

  push(bytes: Uint8Array): Decoded[] {
    return this.read(this.cutter.push(bytes));
  }

  idle(): Decoded[] {
    const { tail } = this.cutter;
    // Noise that looks like the start of a long chunk must not hold up the short one, or the line, after it.
    const mayWait = (at: number): boolean =>
      !(tail.at(-1) === LF && endsInText(tail.subarray(at + 1))) &&
      !this.cutter.framings.some(({ read }) => hasFrame(read, tail, at));
    const items = this.read(this.cutter.release(mayWait)).concat(this.closeGap());
    return this.noted(items.concat(this.text?.idle() ?? [], this.heldChunkBytes > 0 ? (this.text?.end() ?? []) : []));
  }

  end(): Decoded[] {
    return this.noted(this.read(this.cutter.release()).concat(this.closeGap(), this.text?.end() ?? []));
  }

  private get heldChunkBytes(): number {
    if (this.cutouts.length === 0) return 0;
    const since = this.textPosition - (this.text?.pendingBytes ?? 0);
    this.cutouts = this.cutouts.filter(({ at }) => at > since);
    return this.cutouts.reduce((sum, { size }) => sum + size, 0);
  }

  private read(stretches: readonly Stretch[]): Decoded[] {
    const [only] = stretches;
    if (stretches.length === 1 && only && !only.chunk) return this.noted(this.addText(only.bytes));
    const output: Decoded[] = [];
    const keep = (items: readonly Decoded[]): void => {
      for (const item of items) output.push(item);
    };
    for (const { bytes, chunk } of stretches) {
      if (!chunk) {
        keep(this.addText(bytes));
        continue;
      }
      if (this.text || this.gap?.bytes.length) keep(this.makeWay(bytes.length));
      if (!this.text?.isMidLine) this.gap ??= { bytes: [], lineStart: 0 };
      this.junk = chunk.framing.junk;
      keep(chunk.framing.isLog ? this.toInterpreter(chunk.frame.take(0)) : chunk.frame.take(0));
    }
    return this.noted(output);
  }

  /** Gives out what came before a chunk. */
  private makeWay(size: number): Decoded[] {
    const items = this.closeGap().concat(this.text?.interrupt() ?? []);
    this.cutouts.push({ at: this.textPosition, size });
    return this.heldChunkBytes > MAX_CHUNK_BYTES_HELD ? items.concat(this.text?.end() ?? []) : items;
  }

  private addText(bytes: Uint8Array): Decoded[] {
    const { gap } = this;
    if (!gap) return this.toConsole(bytes);
    const items: Decoded[] = [];
    for (const [i, byte] of bytes.entries()) {
      if (gap.bytes.push(byte) >= MAX_GAP_BYTES) items.push(...this.closeGap());
      if (this.gap !== gap) return items.concat(this.toConsole(bytes.subarray(i + 1)));
      if (byte !== LF) continue;
      const line = Uint8Array.from(gap.bytes.slice(gap.lineStart));
      gap.lineStart = gap.bytes.length;
      if (!isPrintedText(line) && !endsInText(line)) continue;
      this.gap = undefined;
      return items.concat(this.toConsole(concatBytes([Uint8Array.from(gap.bytes), bytes.subarray(i + 1)])));
    }
    return items;
  }

  private closeGap(): Decoded[] {
    if (!this.gap?.bytes.length) return [];
    const bytes = Uint8Array.from(this.gap.bytes.splice(0));
    this.gap.lineStart = 0;
    if (isPrintedText(bytes) && (this.text || decodeUtf8(bytes) !== undefined)) {
      this.gap = undefined;
      return this.toConsole(bytes);
    }
    this.cutouts.push({ at: this.textPosition, size: bytes.length });
    return [{ type: 'skipped', bytes: bytes.length, reason: this.junk }];
  }

  /** Most uploads of chunks have no text, and are spared the making of its readers. */
  private toConsole(bytes: Uint8Array): Decoded[] {
    this.text ??= new ConsoleTextDecoder(this.options);
    this.textPosition += bytes.length;
    return this.text.push(bytes);
  }

  private toInterpreter(lines: readonly Decoded[]): Decoded[] {
    this.text ??= new ConsoleTextDecoder(this.options);
    return this.text.interpret(lines);
  }

  /** Keeps for a decoder that resumes the stream whether the pending bytes begin in a gap. */
  private noted(items: Decoded[]): Decoded[] {
    this.memory.gap = this.gap && !this.text?.pendingBytes ? this.junk : false;
    return items;
  }
}
