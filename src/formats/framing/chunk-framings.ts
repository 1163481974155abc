import { bytesToHex } from '../../model/hex.js';
import type { Decoded, DecoderOptions } from '../decoder.js';
import { ESP_LOG_MARKS, readEspLogFrame } from '../esp-binary-log/framing.js';
import { FERRITE_FORMAT, frameAt, unwrap } from '../ferrite/chunk.js';
import { parseKey } from '../ferrite/key.js';
import { readChunk } from '../sdk/chunk.js';
import type { FrameResult, Framing } from './frame-scanner.js';

/** Chunks with a checksum, which can be told from any text around them. */
export interface ChunkFraming extends Pick<Framing, 'format' | 'read'> {
  /** The bytes that one may begin with. */
  marks: readonly number[];
  /** Why the bytes after one are skipped, if they are not text. */
  junk: string;
  /** Each is a line of the console, which may tell of a boot or a crash. */
  isLog?: boolean;
}

export const SDK_FRAMING: ChunkFraming = {
  format: 'fieldtrace',
  marks: [0xf8, 0xf9],
  junk: 'not a chunk, or one with a bad checksum',
  read(bytes, at): FrameResult {
    const found = readChunk(bytes, at);
    return typeof found === 'object' ? { size: found.size, take: () => [found.chunk] } : found;
  },
};

export function chunkFramings(options: DecoderOptions): ChunkFraming[] {
  return [
    ferriteFraming(options.key === undefined ? undefined : parseKey(options.key)),
    SDK_FRAMING,
    espLogFraming(options),
  ];
}

function espLogFraming({ strings }: DecoderOptions): ChunkFraming {
  return {
    format: 'esp-binary-log',
    marks: ESP_LOG_MARKS,
    junk: "not a frame of ESP-IDF's binary log, or one with a bad checksum",
    isLog: true,
    read: (bytes, at) => readEspLogFrame(bytes, at, strings?.espLog),
  };
}

function ferriteFraming(key: Uint8Array | undefined): ChunkFraming {
  const open = (frame: Uint8Array): Decoded[] => {
    const chunk = unwrap(frame, key);
    if (typeof chunk === 'object') return [chunk];
    return [{ type: 'skipped', bytes: frame.length, reason: chunk, data: bytesToHex(frame) }];
  };
  return {
    format: FERRITE_FORMAT,
    marks: [0xec],
    junk: 'not a ferrite chunk, or one with a bad checksum',
    read(bytes, at) {
      const frame = frameAt(bytes, at);
      // The chunk is kept, and the caller may use its bytes again.
      return typeof frame === 'object' ? { size: frame.length, take: () => open(new Uint8Array(frame)) } : frame;
    },
  };
}
