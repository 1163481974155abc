import { ByteCursor } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import type { MemoryRegion } from '../../model/memory.js';

const BLOCK_BYTES = 512;
const HEADER_BYTES = 32;
const MAX_PAYLOAD_BYTES = 476;
const MAGIC = { first: 0x0a324655, second: 0x9e5d5157, last: 0x0ab16f30 };
const NOT_FOR_FLASH = 0x1;
/** The address is then an offset in a file that the block names. */
const PART_OF_FILE = 0x1000;

export function isUf2(bytes: Uint8Array): boolean {
  return bytes.length >= 4 && new ByteCursor(bytes).u32() === MAGIC.first;
}

/** Views into the file's blocks. They have no checksum, so a change to one is a valid change to the file. */
export function readUf2(bytes: Uint8Array): MemoryRegion[] {
  const pieces: MemoryRegion[] = [];
  for (let at = 0; at < bytes.length; at += BLOCK_BYTES) {
    const word = (offset: number): number => new ByteCursor(bytes, at + offset).u32();
    const isWhole = at + BLOCK_BYTES <= bytes.length;
    const isBlock = isWhole && word(0) === MAGIC.first && word(4) === MAGIC.second && word(508) === MAGIC.last;
    if (!isBlock || word(16) > MAX_PAYLOAD_BYTES) {
      const problem = isWhole ? 'is not a valid UF2 block' : 'of the UF2 file is cut short';
      throw new FieldtraceError('bad-input', `Block ${at / BLOCK_BYTES + 1} ${problem}. Build the file again.`);
    }
    const payload = bytes.subarray(at + HEADER_BYTES, at + HEADER_BYTES + word(16));
    if (!(word(8) & (NOT_FOR_FLASH | PART_OF_FILE))) pieces.push({ address: word(12), bytes: payload });
  }
  return pieces;
}
