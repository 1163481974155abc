import { createDecoder } from '../../src/index.js';

/** Feeds a decoder pieces whose sizes cycle through the given ones. */
export function decodeInPieces(bytes: Uint8Array, sizes: number[], options = {}) {
  const decoder = createDecoder(options);
  const records = [];
  for (let at = 0, i = 0; at < bytes.length; i++) {
    const end = at + sizes[i % sizes.length];
    records.push(...decoder.push(bytes.subarray(at, end)));
    at = end;
  }
  return [...records, ...decoder.end()];
}
