import { ByteCursor, plainBytes, stringAt } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import type { WordSize } from '../../model/hex.js';
import { inflateSection } from './compression.js';
import { explainNotElf } from './not-elf.js';

export const EM_ARM = 40;
const MACHINES: Readonly<Record<number, string>> = {
  3: 'x86',
  40: 'arm',
  62: 'x86-64',
  93: 'arc',
  94: 'xtensa',
  183: 'arm64',
  195: 'arc',
  243: 'riscv',
  253: 'arc',
  255: 'arc',
};

const ET_REL = 1;
const ET_CORE = 4;
export const SHT_SYMTAB = 2;
export const SHT_NOTE = 7;
const SHT_NOBITS = 8;
const SHF_WRITE = 0x1;
const SHF_ALLOC = 0x2;
const SHF_EXECINSTR = 0x4;
const SHF_COMPRESSED = 0x800;
const SHN_XINDEX = 0xffff;
const PT_LOAD = 1;

export interface Section {
  name: string;
  type: number;
  address: number;
  offset: number;
  size: number;
  link: number;
  /** It takes up memory on the device. */
  isAllocated: boolean;
  isWritable: boolean;
  isCode: boolean;
  isCompressed: boolean;
  hasBytes: boolean;
}

/** Bytes that are written to the device, at the address where they are stored. */
export interface Segment {
  loadAddress: number;
  offset: number;
  size: number;
}

const NO_BYTES = new Uint8Array();

export function isElf(bytes: Uint8Array): boolean {
  return stringAt(bytes.subarray(0, 4), 0) === '\x7fELF';
}

/** The container: header, sections and segments of a linked ELF32 or ELF64 file of either byte order. */
export class ElfFile {
  readonly wordSize: WordSize;
  readonly littleEndian: boolean;
  readonly machine: number;
  readonly entry: number;
  readonly sections: Section[];
  readonly segments: Segment[];
  private readonly inflated = new Map<Section, Uint8Array>();

  constructor(readonly bytes: Uint8Array) {
    if (!isElf(bytes)) throw new FieldtraceError('not-elf', explainNotElf(bytes));
    this.wordSize = bytes[4] === 2 ? 8 : 4;
    this.littleEndian = bytes[5] !== 2;
    try {
      const header = this.cursor(bytes, 16);
      refuseUnlinked(header.u16());
      this.machine = header.u16();
      header.skip(4);
      this.entry = header.word(this.wordSize);
      const segmentsAt = header.word(this.wordSize);
      const sectionsAt = header.word(this.wordSize);
      header.skip(6);
      this.segments = this.readSegments(segmentsAt, header.u16(), header.u16());
      this.sections = this.readSections(sectionsAt, header.u16(), header.u16(), header.u16());
    } catch (error) {
      if (!(error instanceof FieldtraceError) || error.code !== 'truncated') throw error;
      const message = `The ELF file is cut short or corrupt (${error.message}). Copy it from the build again.`;
      throw new FieldtraceError('bad-elf', message);
    }
  }

  get machineName(): string {
    return MACHINES[this.machine] ?? `machine ${this.machine}`;
  }

  /** Those whose bytes go onto the device, by address. */
  get loadedSections(): Section[] {
    const loaded = this.sections.filter(({ isAllocated, hasBytes, size }) => isAllocated && hasBytes && size > 0);
    return loaded.sort((a, b) => a.address - b.address);
  }

  cursor(bytes: Uint8Array, offset = 0): ByteCursor {
    return new ByteCursor(bytes, offset, this.littleEndian);
  }

  section(name: string): Section | undefined {
    const oldStyle = name.replace(/^\.debug_/, '.zdebug_');
    return this.sections.find((section) => section.name === name || section.name === oldStyle);
  }

  /** Decompressed if need be; empty for a section that is absent. */
  contents(section: Section | undefined): Uint8Array {
    if (!section?.hasBytes) return NO_BYTES;
    const stored = plainBytes(this.bytes).subarray(section.offset, section.offset + section.size);
    if (!section.isCompressed) return stored;
    const bytes =
      this.inflated.get(section) ?? plainBytes(inflateSection(section.name, this.cursor(stored), this.wordSize));
    this.inflated.set(section, bytes);
    return bytes;
  }

  private readSegments(at: number, entrySize: number, count: number): Segment[] {
    const segments: Segment[] = [];
    for (let i = 0; i < count; i++) {
      const entry = this.cursor(this.bytes, at + i * entrySize);
      const type = entry.u32();
      if (this.wordSize === 8) entry.skip(4);
      const offset = entry.word(this.wordSize);
      entry.skip(this.wordSize);
      const loadAddress = entry.word(this.wordSize);
      const size = entry.word(this.wordSize);
      if (type === PT_LOAD && size > 0) segments.push({ loadAddress, offset, size });
    }
    return segments;
  }

  private readSections(at: number, entrySize: number, count: number, namesIndex: number): Section[] {
    if (at === 0 || entrySize < 40) return [];
    const read = (index: number): Section & { nameAt: number } => this.readSection(at + index * entrySize);
    // Counts too large for the file header are kept in the first section header.
    const first = read(0);
    const total = count === 0 ? first.size : count;
    this.cursor(this.bytes, at).skip(total * entrySize);
    const sections = Array.from({ length: total }, (_, index) => read(index));
    for (const { hasBytes, offset, size } of sections) if (hasBytes) this.cursor(this.bytes, offset).skip(size);
    const names = this.contents(sections[namesIndex === SHN_XINDEX ? first.link : namesIndex]);
    return sections.map(({ nameAt, ...section }) => {
      const name = stringAt(names.subarray(nameAt, nameAt + 256), 0);
      return { ...section, name, isCompressed: section.isCompressed || name.startsWith('.zdebug_') };
    });
  }

  private readSection(at: number): Section & { nameAt: number } {
    const entry = this.cursor(this.bytes, at);
    const nameAt = entry.u32();
    const type = entry.u32();
    const flags = entry.word(this.wordSize);
    return {
      name: '',
      nameAt,
      type,
      address: entry.word(this.wordSize),
      offset: entry.word(this.wordSize),
      size: entry.word(this.wordSize),
      link: entry.u32(),
      isAllocated: (flags & SHF_ALLOC) !== 0,
      isWritable: (flags & SHF_WRITE) !== 0,
      isCode: (flags & SHF_ALLOC) !== 0 && (flags & SHF_EXECINSTR) !== 0,
      isCompressed: (flags & SHF_COMPRESSED) !== 0,
      hasBytes: type !== SHT_NOBITS && type !== 0,
    };
  }
}

function refuseUnlinked(type: number): void {
  if (type !== ET_REL && type !== ET_CORE) return;
  const kind = type === ET_REL ? 'an object file' : 'a core dump';
  throw new FieldtraceError('bad-elf', `This is ${kind}, not linked firmware. Use the .elf that the build links last.`);
}
