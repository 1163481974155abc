import { crc32 } from '../framing/crc32.js';
import type { Chunk } from './chunk.js';

/** The chunks of one message so far. They may come in any order, repeatedly, and in changing sizes. */
export class PartialMessage {
  /** By offset; of two that begin alike, the longer. */
  private readonly chunks = new Map<number, Chunk>();
  private size?: number;
  /** Counts overlaps twice. */
  heldBytes = 0;

  constructor(private readonly crc: number) {}

  get pieces(): Chunk[] {
    return [...this.chunks.values()];
  }

  add(chunk: Chunk): void {
    const replaced = this.chunks.get(chunk.offset)?.payload.length ?? 0;
    if (chunk.payload.length < replaced) return;
    this.chunks.set(chunk.offset, chunk);
    this.heldBytes += chunk.payload.length - replaced;
    if (chunk.isLast) this.size = chunk.offset + chunk.payload.length;
  }

  /** The message, once every byte is there and the checksum agrees. */
  complete(): Uint8Array | undefined {
    const { size } = this;
    if (size === undefined || this.heldBytes < size) return undefined;
    const message = new Uint8Array(size);
    let filled = 0;
    for (const { offset, payload } of this.pieces.sort((a, b) => a.offset - b.offset)) {
      if (offset > filled || offset + payload.length > size) return undefined;
      message.set(payload, offset);
      filled = Math.max(filled, offset + payload.length);
    }
    return crc32(message) === this.crc ? message : undefined;
  }
}

export const INCOMPLETE_MESSAGE = 'chunks of a message whose other chunks never arrived';
