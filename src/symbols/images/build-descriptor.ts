import { ByteCursor } from '../../model/bytes.js';

/** Zephyr's binary descriptors: this magic, then entries of a 16-bit tag, a 16-bit length and data padded to 4 bytes. */
const MAGIC = Buffer.from('4660a47e5a3e86b9', 'hex');
const END_TAG = 0xffff;
/** Type 2, bytes, with the ID 0x5f0. */
const BUILD_ID_TAG = 0x25f0;
export const DESCRIPTOR_ID_BYTES = 20;

/** The offset of the build ID's 20 bytes. */
export function findBuildDescriptor(bytes: Uint8Array): number | undefined {
  const haystack = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  // Code that reads descriptors holds the magic too, so every occurrence is tried.
  for (let at = haystack.indexOf(MAGIC); at >= 0; at = haystack.indexOf(MAGIC, at + 1)) {
    const cursor = new ByteCursor(bytes, at + MAGIC.length);
    for (let entries = 0; cursor.remaining >= 4 && entries < 256; entries++) {
      const [tag, length] = [cursor.u16(), cursor.u16()];
      if (tag === END_TAG || length > cursor.remaining) break;
      if (tag === BUILD_ID_TAG && length === DESCRIPTOR_ID_BYTES) return cursor.offset;
      cursor.offset += Math.ceil(length / 4) * 4;
    }
  }
  return undefined;
}
