import { Memory, type MemoryRegion } from '../../model/memory.js';
import type { ElfFile, Section } from '../../symbols/elf/elf-file.js';
import type { FirmwareImage } from '../../symbols/firmware-image.js';

/** The memory of a device at its crash: what the dump saved, and from the ELF file only what cannot have changed. */
export class CrashMemory {
  private readonly saved: Memory;
  private readonly flash: Memory;

  constructor(
    readonly image: FirmwareImage,
    dump: Memory,
  ) {
    const { elf } = image;
    // In a region that lost bytes at an unknown place, any value may be another's.
    this.saved = new Memory(dump.regions.filter(({ lostBytes }) => !lostBytes));
    const fixed = elf.loadedSections.filter((section) => isFixed(section, elf));
    this.flash = new Memory(fixed.map((s): MemoryRegion => ({ address: s.address, bytes: elf.contents(s) })));
  }

  /** Up to `size` bytes, as far as they are known. Those of a `const` object may come from any section of the ELF file. */
  upTo(address: number, size: number, isConstant = false): Uint8Array {
    const next = (at: number): Uint8Array | undefined =>
      this.saved.from(at) ?? (isConstant ? this.image.memory : this.flash).from(at);
    const first = next(address);
    if (!first || first.length >= size) return first?.subarray(0, size) ?? new Uint8Array();
    const bytes = new Uint8Array(size);
    let length = 0;
    for (let part: Uint8Array | undefined = first; part && length < size; part = next(address + length)) {
      const taken = part.subarray(0, size - length);
      bytes.set(taken, length);
      length += taken.length;
    }
    return bytes.subarray(0, length);
  }

  /** Whether any byte of an object is known. */
  hasAny(address: number, size: number): boolean {
    const overlaps = (region: MemoryRegion): boolean =>
      region.address < address + size && address < region.address + region.bytes.length;
    return this.saved.regions.some(overlaps) || this.flash.regions.some(overlaps);
  }
}

/** Linker scripts often mark constants as writable, as those of ESP-IDF and Zephyr do. */
function isFixed(section: Section, elf: ElfFile): boolean {
  if (!section.isWritable || /(^|[._])rodata$/.test(section.name)) return true;
  // Firmware that runs from flash copies all that it writes to RAM, so what stays in place beside the code is flash.
  const segmentOf = ({ offset }: Section) => elf.segments.find((s) => offset >= s.offset && offset < s.offset + s.size);
  const isInPlace = (each: Section): boolean => {
    const segment = segmentOf(each);
    return !segment || segment.loadAddress + each.offset - segment.offset === each.address;
  };
  const { loadedSections } = elf;
  const segment = segmentOf(section);
  const isBesideCode =
    segment && loadedSections.some((other) => other.isCode && !other.isWritable && segmentOf(other) === segment);
  const copiesData = loadedSections.some((other) => /^\.?datas?$/.test(other.name) && !isInPlace(other));
  return Boolean(isBesideCode) && copiesData && isInPlace(section);
}
