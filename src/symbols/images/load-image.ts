import { createHash } from 'node:crypto';
import { concatBytes } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import { Memory, type MemoryRegion } from '../../model/memory.js';
import { gnuBuildId } from '../elf/build-id.js';
import { ElfFile, isElf } from '../elf/elf-file.js';
import { DESCRIPTOR_ID_BYTES, findBuildDescriptor } from './build-descriptor.js';
import { readIntelHex } from './intel-hex.js';
import { isUf2, readUf2 } from './uf2.js';

/** No .bin file spans a wider gap, so nothing is gained by hashing its zeros. */
const MAX_FILLED_GAP = 16 * 1024 * 1024;

/** The bytes that an .elf, .hex, .uf2 or .bin file puts on a device, with the build ID descriptor among them. */
export class LoadImage {
  readonly elf?: ElfFile;
  /** The file, with any ID that was written. */
  readonly serialize: () => Uint8Array;
  private readonly pieces: MemoryRegion[];
  private readonly idAddress?: number;

  constructor(file: Uint8Array) {
    const bytes = new Uint8Array(file);
    const isHex = /^\s*:[0-9a-f]{10}/i.test(new TextDecoder().decode(bytes.subarray(0, 32)));
    const hex = isHex ? readIntelHex(bytes) : undefined;
    this.elf = isElf(bytes) ? new ElfFile(bytes) : undefined;
    const blocks = isUf2(bytes) ? readUf2(bytes) : undefined;
    this.pieces = (hex?.pieces ?? blocks ?? (this.elf ? piecesOf(this.elf) : [{ address: 0, bytes }])).sort(
      (a, b) => a.address - b.address,
    );
    this.serialize = hex?.serialize ?? (() => bytes);
    for (const run of this.runs()) {
      const offset = findBuildDescriptor(run.bytes);
      if (offset !== undefined) this.idAddress ??= run.address + offset;
    }
  }

  /** Undefined without a descriptor, and all zeros until one is written. */
  get descriptorId(): Uint8Array | undefined {
    return this.idAddress === undefined
      ? undefined
      : new Memory(this.runs()).from(this.idAddress)?.slice(0, DESCRIPTOR_ID_BYTES);
  }

  get gnuId(): Uint8Array | undefined {
    return this.elf && gnuBuildId(this.elf);
  }

  /** The SHA-1 of the bytes from the lowest address to the highest, with zeros for gaps and for the ID itself. */
  computeId(): Uint8Array {
    const hash = createHash('sha1');
    let end: number | undefined;
    for (const { address, bytes } of this.runsWithoutId()) {
      const gap = Math.max(0, address - (end ?? address));
      hash.update(gap > MAX_FILLED_GAP ? `gap of ${gap}` : new Uint8Array(gap)).update(bytes);
      end = address + bytes.length;
    }
    return hash.digest();
  }

  /** Whether all that the other loads is in this one, at the same distance from the descriptor. */
  contains(other: LoadImage): boolean {
    const memory = new Memory(this.runsWithoutId());
    const shift = this.requireIdAddress() - other.requireIdAddress();
    return other.runsWithoutId().every(({ address, bytes }) => {
      const here = memory.from(address + shift, bytes.length);
      return here !== undefined && Buffer.compare(here.subarray(0, bytes.length), bytes) === 0;
    });
  }

  writeId(id: Uint8Array): void {
    overwrite(this.pieces, this.requireIdAddress(), id);
  }

  requireIdAddress(): number {
    if (this.idAddress !== undefined) return this.idAddress;
    throw new FieldtraceError(
      'bad-input',
      'It has no build ID descriptor. Add FT_DEFINE_BUILD_DESCRIPTOR to the firmware.',
    );
  }

  /** Copies of the pieces, joined where they touch. */
  private runs(): MemoryRegion[] {
    const groups: { address: number; end: number; parts: Uint8Array[] }[] = [];
    for (const { address, bytes } of this.pieces) {
      if (groups.at(-1)?.end !== address) groups.push({ address, end: address, parts: [] });
      const group = groups.at(-1) as (typeof groups)[number];
      group.parts.push(bytes);
      group.end += bytes.length;
    }
    return groups.map(({ address, parts }) => ({ address, bytes: concatBytes(parts) }));
  }

  private runsWithoutId(): MemoryRegion[] {
    const runs = this.runs();
    overwrite(runs, this.requireIdAddress(), new Uint8Array(DESCRIPTOR_ID_BYTES));
    return runs;
  }
}

function overwrite(regions: readonly MemoryRegion[], at: number, data: Uint8Array): void {
  for (const { address, bytes } of regions) {
    const [from, to] = [Math.max(at, address), Math.min(at + data.length, address + bytes.length)];
    if (from < to) bytes.set(data.subarray(from - at, to - at), from - address);
  }
}

/** Sections at the addresses where they are stored, which for initialised data is not where they are used. */
function piecesOf(elf: ElfFile): MemoryRegion[] {
  return elf.loadedSections.map((section) => {
    const segment = elf.segments.find(({ offset, size }) => section.offset >= offset && section.offset < offset + size);
    const address = segment ? segment.loadAddress + section.offset - segment.offset : section.address;
    return { address, bytes: elf.contents(section) };
  });
}
