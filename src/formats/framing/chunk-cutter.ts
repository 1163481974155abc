import { concatBytes } from '../../model/bytes.js';
import type { DecoderOptions } from '../decoder.js';
import { type ChunkFraming, chunkFramings } from './chunk-framings.js';
import type { Frame } from './frame-scanner.js';

const NOTHING = new Uint8Array();

/** A chunk, or the bytes between two. Valid until the caller uses its input again. */
export interface Stretch {
  bytes: Uint8Array;
  chunk?: { frame: Frame; framing: ChunkFraming };
}

/** Takes the chunks out of a stream wherever they stand, which their checksums make safe. */
export class ChunkCutter {
  readonly framings: readonly ChunkFraming[];
  /** The beginning of what may be a chunk. */
  tail: Uint8Array = NOTHING;
  private readonly marks: readonly number[];

  constructor(options: DecoderOptions) {
    this.framings = chunkFramings(options);
    this.marks = this.framings.flatMap((framing) => framing.marks);
  }

  push(bytes: Uint8Array): Stretch[] {
    return this.cut(this.tail.length === 0 ? bytes : concatBytes([this.tail, bytes]), () => true);
  }

  /** Gives out the tail, up to a place in it where a chunk is still worth waiting for. */
  release(mayWait: (at: number) => boolean = () => false): Stretch[] {
    return this.cut(this.tail, mayWait);
  }

  private cut(bytes: Uint8Array, mayWait: (at: number) => boolean): Stretch[] {
    const stretches: Stretch[] = [];
    const nextMark = markFinder(bytes, this.marks);
    let settled = 0;
    let at = nextMark(0);
    while (at < bytes.length) {
      const mark = bytes[at] ?? 0;
      const framing = this.framings.find(({ marks }) => marks.includes(mark));
      const frame = framing?.read(bytes, at, true, false);
      if (frame === 'incomplete' && mayWait(at)) break;
      if (framing && typeof frame === 'object') {
        if (at > settled) stretches.push({ bytes: bytes.subarray(settled, at) });
        settled = at + frame.size;
        stretches.push({ bytes: bytes.subarray(at, settled), chunk: { frame, framing } });
      }
      at = nextMark(Math.max(settled, at + 1));
    }
    if (at > settled) stretches.push({ bytes: bytes.subarray(settled, at) });
    this.tail = at < bytes.length ? new Uint8Array(bytes.subarray(at)) : NOTHING;
    return stretches;
  }
}

/** Finds the next byte that a chunk can begin with. `Buffer` searches many times as fast as a loop does. */
function markFinder(bytes: Uint8Array, marks: readonly number[]): (from: number) => number {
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
