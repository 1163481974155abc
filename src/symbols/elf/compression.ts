import { inflateSync } from 'node:zlib';
import { Decompress } from 'fzstd';
import type { ByteCursor } from '../../model/bytes.js';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import type { WordSize } from '../../model/hex.js';

const ELFCOMPRESS_ZLIB = 1;
const ELFCOMPRESS_ZSTD = 2;
const MAX_SECTION_BYTES = 512 * 1024 * 1024;

/** Reads an `SHF_COMPRESSED` section, or a `.zdebug_*` one in the older GNU form. */
export function inflateSection(name: string, cursor: ByteCursor, wordSize: WordSize): Uint8Array {
  try {
    if (name.startsWith('.zdebug_')) {
      cursor.skip(12);
      return inflateSync(cursor.take(cursor.remaining), { maxOutputLength: MAX_SECTION_BYTES });
    }
    const method = cursor.u32();
    cursor.skip(wordSize - 4);
    const size = cursor.word(wordSize);
    cursor.skip(wordSize);
    if (size < 0 || size > MAX_SECTION_BYTES) throw new Error('it is larger than 512 MiB');
    const packed = cursor.take(cursor.remaining);
    if (method === ELFCOMPRESS_ZLIB) return inflateSync(packed, { maxOutputLength: Math.max(size, 1) });
    if (method === ELFCOMPRESS_ZSTD) return unzstd(packed, size);
    throw new Error(`compression method ${method} is unknown`);
  } catch (error) {
    const cause = `Section ${name} of the ELF file cannot be decompressed (${messageOf(error)}).`;
    throw new FieldtraceError('bad-elf', `${cause} Copy the file from the build again, or link without compression.`);
  }
}

function unzstd(packed: Uint8Array, size: number): Uint8Array {
  const bytes = new Uint8Array(size);
  let filled = 0;
  const stream = new Decompress((block) => {
    bytes.set(block, filled);
    filled += block.length;
  });
  stream.push(packed, true);
  return bytes;
}
