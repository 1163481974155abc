import { concatBytes } from '../../model/bytes.js';
import type { Decoded, Decoder } from '../decoder.js';

const MAX_JUNK_BYTES = 64 * 1024;
const NOTHING = new Uint8Array();

export interface Frame {
  size: number;
  /** Called once, if the frame is used. `offset` is its place in the stream. */
  take(offset: number): Decoded[];
}

/** Undefined means that no frame begins there. */
export type FrameResult = Frame | 'incomplete' | undefined;

export interface Framing {
  format: string;
  /** `isSearching` says that the bytes before were junk, so that a format without checksums should ask for more proof. */
  read(bytes: Uint8Array, at: number, isSearching: boolean, isAll: boolean): FrameResult;
  /** What becomes of the bytes between frames: why they are skipped, or their records. */
  junk: string | ((bytes: Uint8Array) => Decoded[]);
  /** Frames have a checksum, so a whole one proves that a longer one before it was noise. */
  isChecked?: boolean;
  /** No record refers to the bytes, so they need not be copied from a caller that may use them again. */
  keepsNoBytes?: boolean;
}

/** Whether a frame begins anywhere from an offset on. */
export function hasFrame(read: Framing['read'], bytes: Uint8Array, from = 0): boolean {
  return bytes.some((_, at) => at >= from && typeof read(bytes, at, true, false) === 'object');
}

/** Cuts a stream into frames, and after bytes that are none, searches for the next a byte at a time. */
export class FrameScanner implements Decoder<Decoded> {
  readonly format: string;
  /** Bytes seen so far. */
  position = 0;
  private buffer: Uint8Array = NOTHING;
  /** How many bytes at the start of the buffer are junk. */
  private junk = 0;
  private isSearching = false;

  constructor(private readonly framing: Framing) {
    this.format = framing.format;
  }

  get pendingBytes(): number {
    return this.buffer.length;
  }

  push(bytes: Uint8Array): Decoded[] {
    if (bytes.length === 0) return [];
    this.buffer = this.framing.keepsNoBytes && this.buffer.length === 0 ? bytes : concatBytes([this.buffer, bytes]);
    this.position += bytes.length;
    return this.scan(() => true);
  }

  /** Noise that looks like the start of a long frame must not hold up the short one after it. */
  idle(): Decoded[] {
    const { isChecked, read } = this.framing;
    return this.scan((at) => !isChecked || !hasFrame(read, this.buffer, at)).concat(this.releaseJunk());
  }

  end(): Decoded[] {
    if (this.buffer.length === 0) return [];
    return this.scan(() => false, true).concat(this.releaseJunk());
  }

  private scan(mayWait: (at: number) => boolean, isAll = false): Decoded[] {
    const { buffer } = this;
    const output: Decoded[] = [];
    const keep = (items: Decoded[]): void => {
      for (const item of items) output.push(item);
    };
    let settled = 0;
    let at = this.junk;
    while (at < buffer.length) {
      const found = this.framing.read(buffer, at, this.isSearching, isAll);
      if (found === 'incomplete' && mayWait(at)) break;
      this.isSearching = typeof found !== 'object';
      if (typeof found === 'object') {
        if (at > settled) keep(this.ofJunk(buffer.subarray(settled, at)));
        keep(found.take(this.position - buffer.length + at));
        at += found.size;
        settled = at;
      } else if (++at - settled === MAX_JUNK_BYTES) {
        keep(this.ofJunk(buffer.subarray(settled, at)));
        settled = at;
      }
    }
    this.buffer = settled === buffer.length ? NOTHING : new Uint8Array(buffer.subarray(settled));
    this.junk = at - settled;
    return output;
  }

  private releaseJunk(): Decoded[] {
    const junk = this.buffer.subarray(0, this.junk);
    this.buffer = this.buffer.subarray(this.junk);
    this.junk = 0;
    return junk.length > 0 ? this.ofJunk(junk) : [];
  }

  private ofJunk(bytes: Uint8Array): Decoded[] {
    const { junk } = this.framing;
    return typeof junk === 'string' ? [{ type: 'skipped', bytes: bytes.length, reason: junk }] : junk(bytes);
  }
}
