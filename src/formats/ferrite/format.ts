import { FieldtraceError } from '../../model/errors.js';
import { bytesToHex, hexToBytes } from '../../model/hex.js';
import type { Decoded, Format } from '../decoder.js';
import { FrameScanner } from '../framing/frame-scanner.js';
import { FERRITE_FORMAT, frameAt, unwrap } from './chunk.js';

/** On a UART the first frame may come after a boot loader's text. */
const DETECTION_BYTES = 2048;

export function parseKey(text: string): Uint8Array {
  const key = hexToBytes(text.trim().replace(/^0x/i, ''));
  if (key?.length === 16) return key;
  throw new FieldtraceError('usage', 'The key of ferrite chunks (--key, CHUNK_ENCRYPTION_KEY) must be 32 hex digits.');
}

export const ferriteFormat: Format = {
  name: FERRITE_FORMAT,
  detect(head) {
    const first = head.subarray(0, DETECTION_BYTES);
    for (let at = first.indexOf(0xec); at >= 0; at = first.indexOf(0xec, at + 1)) {
      if (typeof frameAt(first, at) === 'object') return true;
    }
    return head.length < DETECTION_BYTES ? undefined : false;
  },
  createDecoder(options) {
    const key = options.key === undefined ? undefined : parseKey(options.key);
    const open = (frame: Uint8Array): Decoded[] => {
      const chunk = unwrap(frame, key);
      if (typeof chunk === 'object') return [chunk];
      return [{ type: 'skipped', bytes: frame.length, reason: chunk, data: bytesToHex(frame) }];
    };
    return new FrameScanner({
      format: FERRITE_FORMAT,
      junk: 'not a ferrite chunk, or one with a bad checksum',
      isChecked: true,
      read(bytes, at) {
        const frame = frameAt(bytes, at);
        return typeof frame === 'object' ? { size: frame.length, take: () => open(frame) } : frame;
      },
    });
  },
};
