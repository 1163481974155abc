import { ByteCursor, concatBytes } from '../../model/bytes.js';
import { crc32 } from '../framing/crc32.js';

/** The low bit marks the last chunk of a message. */
const MARK = 0xf8;
const CHECK_BYTES = 2;
const MAX_PAYLOAD_BYTES = 255;
export const MAX_CHUNK_BYTES = 268;
export const MAX_MESSAGE_BYTES = 32 * 1024 * 1024;

/** A piece of a message. docs/protocol.md has the layout. */
export interface Chunk {
  type: 'chunk';
  /** The CRC-32 of the whole message, which also tells its chunks from those of others. */
  crc: number;
  offset: number;
  isLast: boolean;
  payload: Uint8Array;
}

export function isChunkMark(byte: number | undefined): boolean {
  return ((byte ?? 0) & ~1) === MARK;
}

/** The chunk that begins at an offset; `incomplete` if more bytes could still make one. */
export function readChunk(bytes: Uint8Array, at: number): { chunk: Chunk; size: number } | 'incomplete' | undefined {
  if (!isChunkMark(bytes[at])) return undefined;
  const [mark = 0, length, , , , , first] = bytes.subarray(at, at + 7);
  if (length === undefined || first === undefined) return 'incomplete';
  if (length === 0 || first > 26) return undefined;
  // The offset is a CBOR unsigned integer.
  const offsetBytes = first < 24 ? 0 : 2 ** (first - 24);
  const checked = 7 + offsetBytes + length;
  if (at + checked + CHECK_BYTES > bytes.length) return 'incomplete';
  if (new ByteCursor(bytes, at + checked).u16() !== (crc32(bytes.subarray(at, at + checked)) & 0xffff))
    return undefined;

  const offset = offsetBytes === 0 ? first : new ByteCursor(bytes, at + 7, false).word(offsetBytes);
  if (offset + length > MAX_MESSAGE_BYTES) return undefined;
  const payload = new Uint8Array(bytes.subarray(at + checked - length, at + checked));
  const crc = new ByteCursor(bytes, at + 2).u32();
  return { chunk: { type: 'chunk', crc, offset, isLast: (mark & 1) === 1, payload }, size: checked + CHECK_BYTES };
}

/** Splits a message as the C SDK does, into chunks of at most `size` bytes. */
export function writeChunks(message: Uint8Array, size = MAX_CHUNK_BYTES): Uint8Array[] {
  const littleEndian = (value: number, count: number): number[] =>
    Array.from({ length: count }, (_, i) => (value >>> (8 * i)) & 0xff);
  const crc = littleEndian(crc32(message), 4);
  const chunks: Uint8Array[] = [];
  for (let offset = 0; offset < message.length; ) {
    const width = offset > 0xffff ? 2 : offset > 0xff ? 1 : 0;
    const place = offset < 24 ? [offset] : [24 + width, ...littleEndian(offset, 2 ** width).reverse()];
    const length = Math.min(size - 6 - place.length - CHECK_BYTES, MAX_PAYLOAD_BYTES, message.length - offset);
    const mark = offset + length === message.length ? MARK | 1 : MARK;
    const body = concatBytes([
      Uint8Array.of(mark, length, ...crc, ...place),
      message.subarray(offset, offset + length),
    ]);
    chunks.push(concatBytes([body, Uint8Array.from(littleEndian(crc32(body), CHECK_BYTES))]));
    offset += length;
  }
  return chunks;
}
