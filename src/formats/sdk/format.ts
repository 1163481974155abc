import { SharedLinkDecoder } from '../console/shared-link.js';
import type { Format } from '../decoder.js';
import { SDK_FRAMING } from '../framing/chunk-framings.js';
import { hasFrame } from '../framing/frame-scanner.js';
import { isChunkMark, MAX_CHUNK_BYTES } from './chunk.js';

export const SDK_FORMAT = SDK_FRAMING.format;

/** The first chunk may be damaged, so detection looks as far as the second. */
const DETECTION_BYTES = 2 * MAX_CHUNK_BYTES;

/** Chunks of the SDK, back to back or among a console's text. */
export const sdkFormat: Format = {
  name: SDK_FORMAT,
  detect(head) {
    if (!isChunkMark(head[0])) return false;
    if (hasFrame(SDK_FRAMING.read, head.subarray(0, DETECTION_BYTES))) return true;
    return head.length < DETECTION_BYTES ? undefined : false;
  },
  createDecoder: (options) => new SharedLinkDecoder(SDK_FORMAT, options),
};
