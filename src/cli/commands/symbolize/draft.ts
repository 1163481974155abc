/** No byte of ASCII is either of these. */
const PHRASE = 0xff;
const END = 0xfe;
const ZERO = 0x30;
const CHUNK_BYTES = 256 * 1024;

/**
 * Paragraphs that are written in one order and read in another. Long texts that recur are encoded once and referred to
 * by number, which makes a draft about a tenth the size of what it stands for.
 */
export class Draft {
  private readonly phrases: Uint8Array[] = [];
  private bytes = new Uint8Array(64 * 1024);
  private length = 0;
  private chunk = new Uint8Array(CHUNK_BYTES);
  private filled = 0;

  /** The number by which `phrase` adds this text. It outlasts `clear`. */
  define(text: string): number {
    return this.phrases.push(Buffer.from(text)) - 1;
  }

  /** Where the next paragraph begins, for `read`. */
  get position(): number {
    return this.length;
  }

  ascii(text: string): void {
    const at = this.reserve(text.length);
    const { bytes } = this;
    for (let i = 0; i < text.length; i++) bytes[at + i] = text.charCodeAt(i);
  }

  /** A whole number that is not negative. */
  decimal(value: number): void {
    let digits = 1;
    for (let limit = 10; value >= limit; limit *= 10) digits++;
    const start = this.reserve(digits);
    const { bytes } = this;
    for (let at = start + digits - 1, rest = value; at >= start; at--, rest = Math.floor(rest / 10))
      bytes[at] = ZERO + (rest % 10);
  }

  phrase(id: number): void {
    const at = this.reserve(5);
    const { bytes } = this;
    bytes[at] = PHRASE;
    bytes[at + 1] = id;
    bytes[at + 2] = id >> 8;
    bytes[at + 3] = id >> 16;
    bytes[at + 4] = id >> 24;
  }

  endParagraph(): void {
    const at = this.reserve(1);
    this.bytes[at] = END;
  }

  clear(): void {
    this.length = 0;
  }

  /** The UTF-8 of the paragraphs that begin at the positions. Each chunk is overwritten by the next. */
  *read(positions: Uint32Array): Generator<Uint8Array> {
    for (let next = 0; next < positions.length; ) {
      this.filled = 0;
      while (next < positions.length && this.filled < CHUNK_BYTES) this.expand(positions[next++] as number);
      yield this.chunk.subarray(0, this.filled);
    }
  }

  private expand(position: number): void {
    const { bytes, phrases } = this;
    let { chunk, filled } = this;
    for (let at = position; bytes[at] !== END; at++) {
      const byte = bytes[at] as number;
      if (byte === PHRASE) {
        let id = 0;
        for (let shift = 0; shift < 32; shift += 8) id |= (bytes[++at] as number) << shift;
        const phrase = phrases[id] as Uint8Array;
        if (filled + phrase.length > chunk.length) chunk = enlarged(chunk, filled + phrase.length);
        chunk.set(phrase, filled);
        filled += phrase.length;
      } else {
        if (filled === chunk.length) chunk = enlarged(chunk, filled);
        chunk[filled++] = byte;
      }
    }
    this.chunk = chunk;
    this.filled = filled;
  }

  private reserve(count: number): number {
    const at = this.length;
    this.length += count;
    if (this.length > this.bytes.length) this.bytes = enlarged(this.bytes, this.length);
    return at;
  }
}

function enlarged(bytes: Uint8Array, needed: number): Uint8Array<ArrayBuffer> {
  const larger = new Uint8Array(needed * 2);
  larger.set(bytes);
  return larger;
}
