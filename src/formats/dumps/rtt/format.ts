import { Memory } from '../../../model/memory.js';
import { decodeConsole } from '../../console/format.js';
import { beginsWith, type Decoded, type DecoderOptions, type Format } from '../../decoder.js';
import { encodingOf } from '../../encoding/utf16.js';
import { WholeFileDecoder } from '../../framing/whole-file.js';
import { findUpBuffers, SIGNATURE, textIn, type UpBuffer } from './buffers.js';
import { defmtIn } from './defmt.js';

const NAME = 'ram-image';
const MAX_IMAGE_BYTES = 32 * 2 ** 20;
const DETECTION_BYTES = 2 ** 20;
const MIN_ALIGNMENT = 0x400;

/** A copy of RAM, as a debugger saves it, from which the log in the RTT buffers is recovered. */
export const ramImageFormat: Format = {
  name: NAME,
  detect(head, _options, isAll) {
    const zeros = head.subarray(0, 1024).filter((byte) => byte === 0).length;
    if ((zeros < 16 && !beginsWith(head, SIGNATURE)) || encodingOf(head) !== 'other') return false;
    return head.length < DETECTION_BYTES && !isAll
      ? undefined
      : findUpBuffers(head.subarray(0, DETECTION_BYTES)) !== undefined;
  },
  createDecoder: (options) => new WholeFileDecoder(NAME, MAX_IMAGE_BYTES, (bytes) => readImage(bytes, options)),
};

function readImage(bytes: Uint8Array, { baseAddress, strings }: DecoderOptions): Decoded[] {
  const skipped = (reason: string): Decoded[] => [{ type: 'skipped', bytes: bytes.length, reason }];
  const buffers = findUpBuffers(bytes);
  if (!buffers) return skipped('the RAM image has no RTT control block');
  for (const address of baseAddress === undefined ? likelyBases(buffers) : [baseAddress]) {
    const memory = new Memory([{ address, bytes }]);
    const items = buffers.flatMap((buffer) => {
      const text = textIn(buffer, memory);
      return text?.length ? decodeConsole(text) : defmtIn(buffer, memory, strings);
    });
    if (items.length > 0) return items;
  }
  return skipped(
    'no text was found in the RTT buffers; if there is some, give the start of the image with --base-address, and for defmt the ELF file',
  );
}

/** RAM begins at a round address: those below the buffer, the roundest first. */
function likelyBases([first]: readonly UpBuffer[]): number[] {
  const address = first?.address ?? 0;
  const bases = new Set<number>();
  for (let alignment = 2 ** 28; alignment >= MIN_ALIGNMENT; alignment /= 2) bases.add(address - (address % alignment));
  return [...bases];
}
