import { SharedLinkDecoder } from '../console/shared-link.js';
import type { Format } from '../decoder.js';
import { FERRITE_FORMAT, frameAt } from './chunk.js';

/** On a UART the first frame may come after a boot loader's text. */
const DETECTION_BYTES = 2048;

export const ferriteFormat: Format = {
  name: FERRITE_FORMAT,
  detect(head) {
    const first = head.subarray(0, DETECTION_BYTES);
    for (let at = first.indexOf(0xec); at >= 0; at = first.indexOf(0xec, at + 1)) {
      if (typeof frameAt(first, at) === 'object') return true;
    }
    return head.length < DETECTION_BYTES ? undefined : false;
  },
  createDecoder: (options) => new SharedLinkDecoder(FERRITE_FORMAT, options),
};
