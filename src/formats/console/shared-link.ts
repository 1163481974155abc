import { concatBytes } from '../../model/bytes.js';
import type { Decoded, Decoder, FormatOptions } from '../decoder.js';
import { decodeUtf8 } from '../encoding/code-page.js';
import { type ChunkFraming, chunkFramings } from '../framing/chunk-framings.js';
import { hasFrame } from '../framing/frame-scanner.js';
import { LF } from './lines.js';
import { endsInText, isPrintedText } from './noise.js';
import { ConsoleTextDecoder } from './text-decoder.js';

const NOTHING = new Uint8Array();
const MAX_GAP_BYTES = 64 * 1024;
/** Text that is unfinished holds back the chunks after it from a forwarder. It is ended after this many of their bytes. */
const MAX_CHUNK_BYTES_HELD = 16 * 1024;

/** A chunk, by the number of bytes of text that came before it. */
interface Cutout {
  at: number;
  size: number;
}

/**
 * A link that carries text and chunks, as a UART does that is both the console and the uplink. A chunk has a checksum,
 * so it is taken out wherever it stands, even within a line, and the rest is the console's.
 *
 * What follows a chunk is a gap until a line of text shows in it, so that the remains of a damaged chunk are counted as
 * that and not read as lines.
 */
export class SharedLinkDecoder implements Decoder<Decoded> {
  private readonly framings: readonly ChunkFraming[];
  private readonly memory: Record<string, unknown>;
  private text?: ConsoleTextDecoder;
  private textPosition = 0;
  private cutouts: Cutout[] = [];
  /** The beginning of what may be a chunk. */
  private tail: Uint8Array = NOTHING;
  private gap?: { bytes: number[]; lineStart: number };
  private junk: string;

  /** With the name of a format of chunks, the stream is expected to begin with those. */
  constructor(
    readonly format: string,
    private readonly options: FormatOptions,
  ) {
    this.framings = chunkFramings(options);
    this.memory = options.memory ?? {};
    const own = this.framings.find((framing) => framing.format === format);
    this.junk = own?.junk ?? '';
    if (typeof this.memory.gap === 'string') this.junk = this.memory.gap;
    if (this.memory.gap ?? own) this.gap = { bytes: [], lineStart: 0 };
  }

  get pendingBytes(): number {
    return this.tail.length + (this.gap?.bytes.length ?? 0) + (this.text?.pendingBytes ?? 0) + this.heldChunkBytes;
  }

  push(bytes: Uint8Array): Decoded[] {
    return this.scan(this.tail.length === 0 ? bytes : concatBytes([this.tail, bytes]), () => true);
  }

  idle(): Decoded[] {
    const { tail } = this;
    // Noise that looks like the start of a long chunk must not hold up the short one, or the line, after it.
    const mayWait = (at: number): boolean =>
      !(tail.at(-1) === LF && endsInText(tail.subarray(at + 1))) &&
      !this.framings.some(({ read }) => hasFrame(read, tail, at));
    const items = this.scan(tail, mayWait).concat(this.closeGap());
    return this.noted(items.concat(this.text?.idle() ?? [], this.heldChunkBytes > 0 ? (this.text?.end() ?? []) : []));
  }

  end(): Decoded[] {
    return this.noted(this.scan(this.tail, () => false).concat(this.closeGap(), this.text?.end() ?? []));
  }

  private get heldChunkBytes(): number {
    if (this.cutouts.length === 0) return 0;
    const since = this.textPosition - (this.text?.pendingBytes ?? 0);
    this.cutouts = this.cutouts.filter(({ at }) => at > since);
    return this.cutouts.reduce((sum, { size }) => sum + size, 0);
  }

  private scan(bytes: Uint8Array, mayWait: (at: number) => boolean): Decoded[] {
    const output: Decoded[][] = [];
    const nextMark = markFinder(bytes, this.framings);
    let settled = 0;
    let at = nextMark(0);
    while (at < bytes.length) {
      const framing = this.framings.find(({ marks }) => marks.includes(bytes[at] ?? 0));
      const frame = framing?.read(bytes, at, true, false);
      if (frame === 'incomplete' && mayWait(at)) break;
      if (framing && typeof frame === 'object') {
        if (at > settled) output.push(this.addText(bytes.subarray(settled, at)));
        if (this.text || at > settled || this.gap?.bytes.length) output.push(this.makeWay(frame.size));
        if (!this.text?.isMidLine) this.gap ??= { bytes: [], lineStart: 0 };
        this.junk = framing.junk;
        output.push(frame.take(0));
        settled = at + frame.size;
      }
      at = nextMark(Math.max(settled, at + 1));
    }
    if (at > settled) output.push(this.addText(bytes.subarray(settled, at)));
    this.tail = at < bytes.length ? new Uint8Array(bytes.subarray(at)) : NOTHING;
    return this.noted(output.length === 1 ? (output[0] ?? []) : output.flat());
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

  /** Keeps for a decoder that resumes the stream whether the pending bytes begin in a gap. */
  private noted(items: Decoded[]): Decoded[] {
    this.memory.gap = this.gap && !this.text?.pendingBytes ? this.junk : false;
    return items;
  }
}

/** Finds the next byte that a chunk can begin with. `Buffer` searches many times as fast as a loop does. */
function markFinder(bytes: Uint8Array, framings: readonly ChunkFraming[]): (from: number) => number {
  const marks = framings.flatMap((framing) => framing.marks);
  const places = marks.map(() => -1);
  let buffer: Buffer | undefined;
  return (from) => {
    if (from >= bytes.length || marks.includes(bytes[from] ?? 0)) return Math.min(from, bytes.length);
    buffer ??= Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    for (const [i, mark] of marks.entries()) {
      if ((places[i] ?? 0) >= from) continue;
      const found = buffer.indexOf(mark, from);
      places[i] = found < 0 ? bytes.length : found;
    }
    return Math.min(...places);
  };
}
