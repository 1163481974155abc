import { concatBytes } from '../../model/bytes.js';
import type { Decoded, Decoder, Format } from '../decoder.js';
import { isChunkMark, MAX_CHUNK_BYTES, readChunk } from './chunk.js';

export const SDK_FORMAT = 'fieldtrace';

/** The first chunk may be damaged, so detection looks as far as the second. */
const DETECTION_BYTES = 2 * MAX_CHUNK_BYTES;
const MAX_JUNK_BYTES = 64 * 1024;

/** Chunks of the SDK, back to back. */
export const sdkFormat: Format = {
  name: SDK_FORMAT,
  detect(head) {
    if (!isChunkMark(head[0])) return false;
    if (hasChunk(head.subarray(0, DETECTION_BYTES), 0)) return true;
    return head.length < DETECTION_BYTES ? undefined : false;
  },
  createDecoder: () => new ChunkScanner(),
};

function hasChunk(bytes: Uint8Array, from: number): boolean {
  return bytes.some((_, at) => at >= from && typeof readChunk(bytes, at) === 'object');
}

class ChunkScanner implements Decoder<Decoded> {
  readonly format = SDK_FORMAT;
  private buffer: Uint8Array = new Uint8Array();
  private junk = 0;

  get pendingBytes(): number {
    return this.buffer.length + this.junk;
  }

  push(bytes: Uint8Array): Decoded[] {
    this.buffer = concatBytes([this.buffer, bytes]);
    return this.scan(() => true);
  }

  /** Noise that looks like the start of a long chunk must not hold up the short one after it. */
  idle(): Decoded[] {
    return this.scan((at) => !hasChunk(this.buffer, at));
  }

  end(): Decoded[] {
    return this.scan(() => false).concat(this.takeJunk());
  }

  private scan(mayWait: (at: number) => boolean): Decoded[] {
    const output: Decoded[] = [];
    let at = 0;
    while (at < this.buffer.length) {
      const found = readChunk(this.buffer, at);
      if (found === 'incomplete' && mayWait(at)) break;
      if (typeof found === 'object') {
        output.push(...this.takeJunk(), found.chunk);
        at += found.size;
      } else {
        at++;
        if (++this.junk === MAX_JUNK_BYTES) output.push(...this.takeJunk());
      }
    }
    this.buffer = this.buffer.slice(at);
    return output;
  }

  private takeJunk(): Decoded[] {
    const bytes = this.junk;
    this.junk = 0;
    return bytes > 0 ? [{ type: 'skipped', bytes, reason: 'not a chunk, or one with a bad checksum' }] : [];
  }
}
