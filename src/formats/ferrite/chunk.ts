/** ferrite's frame: 0xEC, version 1, type, flags, u16 length, u16 sequence, payload, CRC-16. */
import { createDecipheriv } from 'node:crypto';

export const FERRITE_FORMAT = 'ferrite';
export const Kind = { heartbeat: 1, metrics: 2, fault: 3, trace: 4, reboot: 5, deviceInfo: 6, otaRequest: 7 } as const;

const MAGIC = 0xec;
const VERSION = 1;
const HEADER_BYTES = 8;
const MAX_PAYLOAD_BYTES = 248;
const Flag = { last: 0x01, encrypted: 0x04, compressed: 0x08 } as const;
const NONCE_BYTES = 13;
const TAG_BYTES = 8;

export interface FerriteChunk {
  type: 'ferrite';
  kind: number;
  sequence: number;
  /** It closes a run of its kind. */
  isLast: boolean;
  /** Decrypted and decompressed. */
  payload: Uint8Array;
  /** Kept by `payloadText`. */
  text?: string;
}

const CRC_TABLE = Uint16Array.from({ length: 256 }, (_, byte) => {
  let crc = byte << 8;
  for (let bit = 0; bit < 8; bit++) crc = crc & 0x8000 ? (crc << 1) ^ 0x1021 : crc << 1;
  return crc;
});

/** CRC-16/CCITT-FALSE. */
export function crc16(bytes: Uint8Array, start = 0, end = bytes.length): number {
  let crc = 0xffff;
  for (let at = start; at < end; at++)
    crc = ((crc << 8) ^ (CRC_TABLE[(crc >> 8) ^ (bytes[at] as number)] as number)) & 0xffff;
  return crc;
}

function u16At(bytes: Uint8Array, at: number): number {
  return (bytes[at] ?? 0) | ((bytes[at + 1] ?? 0) << 8);
}

export function frameAt(bytes: Uint8Array, at: number): Uint8Array | 'incomplete' | undefined {
  if (bytes[at] !== MAGIC || (bytes[at + 1] ?? VERSION) !== VERSION) return undefined;
  if (at + HEADER_BYTES > bytes.length) return 'incomplete';
  const length = u16At(bytes, at + 4);
  if (length > MAX_PAYLOAD_BYTES) return undefined;
  const end = at + HEADER_BYTES + length;
  if (end + 2 > bytes.length) return 'incomplete';
  return crc16(bytes, at, end) === u16At(bytes, end) ? bytes.subarray(at, end + 2) : undefined;
}

/** `areAllSound` says that the bytes are known to be whole frames and text, which spares their checksums. */
export function countFrames(bytes: Uint8Array, areAllSound: boolean): number {
  let count = 0;
  for (let at = 0; at < bytes.length; ) {
    const isFrame = areAllSound
      ? bytes[at] === MAGIC && bytes[at + 1] === VERSION
      : typeof frameAt(bytes, at) === 'object';
    if (isFrame) count++;
    at += isFrame ? HEADER_BYTES + u16At(bytes, at + 4) + 2 : 1;
  }
  return count;
}

/** The chunk as a frame with neither wrapper. */
export function encodeChunk({ kind, sequence, isLast, payload }: FerriteChunk): Uint8Array {
  const frame = new Uint8Array(HEADER_BYTES + payload.length + 2);
  const view = new DataView(frame.buffer);
  frame.set([MAGIC, VERSION, kind, isLast ? Flag.last : 0]);
  view.setUint16(4, payload.length, true);
  view.setUint16(6, sequence, true);
  frame.set(payload, HEADER_BYTES);
  view.setUint16(frame.length - 2, crc16(frame.subarray(0, -2)), true);
  return frame;
}

/** The chunk in a frame, or why it cannot be had. */
export function unwrap(frame: Uint8Array, key: Uint8Array | undefined): FerriteChunk | string {
  const kind = frame[2] ?? 0;
  const flags = frame[3] ?? 0;
  let payload: Uint8Array | undefined = frame.subarray(HEADER_BYTES, -2);
  const unpack = flags & Flag.compressed ? decompress : (bytes: Uint8Array): Uint8Array => bytes;
  if (flags & Flag.encrypted) {
    if (!key) return 'an encrypted ferrite chunk; give the key with --key or CHUNK_ENCRYPTION_KEY';
    // The flags do not say which wrapper is outermost, but only the right order passes the tag.
    const outer = decrypt(payload, key);
    payload = outer ? unpack(outer) : decrypt(unpack(payload), key);
    if (!outer && !payload) return 'a ferrite chunk that was encrypted with another key';
  } else {
    payload = unpack(payload);
  }
  if (!payload) return 'a ferrite chunk whose compressed data is malformed';
  return {
    type: 'ferrite',
    kind,
    sequence: u16At(frame, 6),
    isLast: (flags & Flag.last) !== 0,
    payload,
    text: undefined,
  };
}

/** A u16 length, then bytes in which `FF b n` stands for n copies of b. */
function decompress(bytes: Uint8Array): Uint8Array | undefined {
  if (bytes.length < 2) return undefined;
  const output: number[] = [];
  for (let at = 2; at < bytes.length; ) {
    const [byte = 0, repeated = 0, count] = bytes.subarray(at, at + 3);
    if (byte === 0xff && count === undefined) return undefined;
    output.push(...(byte === 0xff ? new Uint8Array(count ?? 0).fill(repeated) : [byte]));
    at += byte === 0xff ? 3 : 1;
  }
  return output.length === u16At(bytes, 0) ? Uint8Array.from(output) : undefined;
}

function decrypt(bytes: Uint8Array | undefined, key: Uint8Array): Uint8Array | undefined {
  if (!bytes || bytes.length < NONCE_BYTES + TAG_BYTES) return undefined;
  const cipher = createDecipheriv('aes-128-ccm', key, bytes.subarray(0, NONCE_BYTES), { authTagLength: TAG_BYTES });
  try {
    const plain = cipher.setAuthTag(bytes.subarray(-TAG_BYTES)).update(bytes.subarray(NONCE_BYTES, -TAG_BYTES));
    cipher.final();
    return Uint8Array.from(plain);
  } catch {
    return undefined;
  }
}

/** How far one sequence number is ahead of another, across the wrap. */
export function stepsBetween(earlier: number, later: number): number {
  return (later - earlier) & 0xffff;
}

export function payloadText(chunk: FerriteChunk): string {
  const { payload } = chunk;
  chunk.text ??= Buffer.from(payload.buffer, payload.byteOffset, payload.length).toString('base64');
  return chunk.text;
}
