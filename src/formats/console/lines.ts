import { concatBytes } from '../../model/bytes.js';
import { isStrayControl } from './noise.js';

export const LF = 0x0a;
export const CR = 0x0d;

/** A longer line is cut into pieces of this size. */
export const MAX_LINE_BYTES = 64 * 1024;

export interface RawLine {
  /** Without the ending. Valid only during the callback. */
  bytes: Uint8Array;
  /** The position of the line's first byte in the stream. */
  offset: number;
  /** It ended in LF with no CR before it. */
  bareLineFeed: boolean;
}

/** Where the line after the ending at this place begins; undefined if more of the ending may be yet to come. */
export function pastEnding(bytes: Uint8Array, ending: number): number | undefined {
  let at = ending;
  while (at < bytes.length && bytes[at] === CR) at++;
  if (at === bytes.length) return undefined;
  return bytes[at] === LF ? at + 1 : at;
}

/** The length of the bytes if no line begins in them after this place. */
export function startOfNextLine(bytes: Uint8Array, from: number): number {
  let at = from;
  while (at < bytes.length && bytes[at] !== CR && bytes[at] !== LF) at++;
  return pastEnding(bytes, at) ?? bytes.length;
}

/** Splits a stream at LF, CR LF, CR CR LF or a lone CR. */
export class LineSplitter {
  private parts: Uint8Array[] = [];
  private length = 0;
  private afterCarriageReturn = false;
  /** Bytes seen so far. */
  position = 0;

  constructor(private readonly onLine: (line: RawLine) => void) {}

  get pendingBytes(): number {
    return this.length;
  }

  /** Whether the line that has not ended has bytes that no text has. */
  get isInNoise(): boolean {
    return this.parts.some((part) => part.some(isStrayControl));
  }

  push(bytes: Uint8Array): void {
    let start = 0;
    for (let i = 0; i < bytes.length; i++) {
      const byte = bytes[i];
      if (byte === CR || byte === LF) {
        if (!this.afterCarriageReturn) this.emit(bytes.subarray(start, i), this.position + i, byte === LF);
        this.afterCarriageReturn = byte === CR;
        start = i + 1;
      } else {
        this.afterCarriageReturn = false;
        if (this.length + i - start === MAX_LINE_BYTES) {
          this.emit(bytes.subarray(start, i), this.position + i, false);
          start = i;
        }
      }
    }
    if (start < bytes.length) {
      this.parts.push(new Uint8Array(bytes.subarray(start)));
      this.length += bytes.length - start;
    }
    this.position += bytes.length;
  }

  /** Gives out the line that has not ended. */
  flush(): void {
    if (this.length > 0) this.emit(new Uint8Array(), this.position, false);
  }

  /** Counts whole lines, with the whole of their endings, that were read in another way. */
  protected passOver(byteLength: number): void {
    if (byteLength > 0) this.afterCarriageReturn = false;
    this.position += byteLength;
  }

  private emit(tail: Uint8Array, end: number, bareLineFeed: boolean): void {
    const bytes = this.length === 0 ? tail : concatBytes([...this.parts, tail]);
    if (this.length > 0) this.parts = [];
    this.length = 0;
    this.onLine({ bytes, offset: end - bytes.length, bareLineFeed });
  }
}
