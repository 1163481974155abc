import { createHash } from 'node:crypto';
import { bytesToHex } from '../../model/hex.js';
import { DESCRIPTOR_ID_BYTES, findBuildDescriptor } from '../images/build-descriptor.js';
import { type ElfFile, SHT_NOTE } from './elf-file.js';

const NT_GNU_BUILD_ID = 3;

/** The binary descriptor if it is filled in, else the GNU build ID, else a SHA-1 of what is loaded onto the device. */
export function buildIdOf(elf: ElfFile): string {
  return bytesToHex(descriptorId(elf) ?? gnuBuildId(elf) ?? hashOfImage(elf));
}

function descriptorId(elf: ElfFile): Uint8Array | undefined {
  for (const bytes of elf.loadedSections.map((section) => elf.contents(section))) {
    const at = findBuildDescriptor(bytes);
    const id = at === undefined ? undefined : bytes.subarray(at, at + DESCRIPTOR_ID_BYTES);
    if (id?.some(Boolean)) return id;
  }
  return undefined;
}

export function gnuBuildId(elf: ElfFile): Uint8Array | undefined {
  const padded = (size: number): number => Math.ceil(size / 4) * 4;
  for (const section of elf.sections.filter(({ type }) => type === SHT_NOTE)) {
    const cursor = elf.cursor(elf.contents(section));
    while (cursor.remaining >= 12) {
      const [nameSize, size, type] = [cursor.u32(), cursor.u32(), cursor.u32()];
      if (padded(nameSize) + size > cursor.remaining) break;
      const owner = new TextDecoder().decode(cursor.take(padded(nameSize)));
      const value = cursor.take(Math.min(padded(size), cursor.remaining)).subarray(0, size);
      if (type === NT_GNU_BUILD_ID && owner === 'GNU\0' && size > 0 && size <= 64) return value;
    }
  }
  return undefined;
}

/** By section, since a segment may take in the ELF header, which stripping changes. */
function hashOfImage(elf: ElfFile): Uint8Array {
  const hash = createHash('sha1');
  for (const section of elf.loadedSections) {
    hash.update(`${section.address.toString(16)}:`).update(elf.contents(section));
  }
  return hash.digest();
}
