import type { Format } from '../decoder.js';
import { type FrameResult, FrameScanner, hasFrame } from '../framing/frame-scanner.js';
import { isChunkMark, MAX_CHUNK_BYTES, readChunk } from './chunk.js';

export const SDK_FORMAT = 'fieldtrace';

/** The first chunk may be damaged, so detection looks as far as the second. */
const DETECTION_BYTES = 2 * MAX_CHUNK_BYTES;

/** Chunks of the SDK, back to back. */
export const sdkFormat: Format = {
  name: SDK_FORMAT,
  detect(head) {
    if (!isChunkMark(head[0])) return false;
    if (hasFrame(read, head.subarray(0, DETECTION_BYTES))) return true;
    return head.length < DETECTION_BYTES ? undefined : false;
  },
  createDecoder: () =>
    new FrameScanner({ format: SDK_FORMAT, read, junk: 'not a chunk, or one with a bad checksum', isChecked: true }),
};

function read(bytes: Uint8Array, at: number): FrameResult {
  const found = readChunk(bytes, at);
  return typeof found === 'object'
    ? { size: found.size, take: () => [found.chunk] }
    : found === 'incomplete'
      ? found
      : undefined;
}
