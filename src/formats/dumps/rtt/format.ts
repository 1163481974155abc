import { Memory } from '../../../model/memory.js';
import { decodeConsole } from '../../console/format.js';
import { beginsWith, type Decoded, type Format } from '../../decoder.js';
import { encodingOf } from '../../encoding/utf16.js';
import { WholeFileDecoder } from '../../framing/whole-file.js';
import { findUpBuffers, SIGNATURE, textIn, type UpBuffer } from './buffers.js';

const NAME = 'ram-image';
const MAX_IMAGE_BYTES = 32 * 2 ** 20;
const DETECTION_BYTES = 2 ** 20;
const MIN_ALIGNMENT = 0x400;

/** A copy of RAM, as a debugger saves it, from which the text in the RTT buffers is recovered. */
export const ramImageFormat: Format = {
  name: NAME,
  detect(head, _options, isAll) {
    const zeros = head.subarray(0, 1024).filter((byte) => byte === 0).length;
    if ((zeros < 16 && !beginsWith(head, SIGNATURE)) || encodingOf(head) !== 'other') return false;
    return head.length < DETECTION_BYTES && !isAll
      ? undefined
      : findUpBuffers(head.subarray(0, DETECTION_BYTES)) !== undefined;
  },
  createDecoder: ({ baseAddress }) =>
    new WholeFileDecoder(NAME, MAX_IMAGE_BYTES, (bytes) => readImage(bytes, baseAddress)),
};

function readImage(bytes: Uint8Array, baseAddress: number | undefined): Decoded[] {
  const skipped = (reason: string): Decoded[] => [{ type: 'skipped', bytes: bytes.length, reason }];
  const buffers = findUpBuffers(bytes);
  if (!buffers) return skipped('the RAM image has no RTT control block');
  for (const address of baseAddress === undefined ? likelyBases(buffers) : [baseAddress]) {
    const texts = buffers.flatMap((buffer) => textIn(buffer, new Memory([{ address, bytes }])) ?? []);
    if (texts.some((text) => text.length > 0)) return texts.flatMap(decodeConsole);
  }
  return skipped(
    'no text was found in the RTT buffers; if there is some, give the start of the image with --base-address',
  );
}

/** RAM begins at a round address: those below the buffer, the roundest first. */
function likelyBases([first]: readonly UpBuffer[]): number[] {
  const address = first?.address ?? 0;
  const bases = new Set<number>();
  for (let alignment = 2 ** 28; alignment >= MIN_ALIGNMENT; alignment /= 2) bases.add(address - (address % alignment));
  return [...bases];
}
