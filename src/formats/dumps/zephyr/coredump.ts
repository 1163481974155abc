import { ByteCursor } from '../../../model/bytes.js';
import type { Architecture } from '../../../model/crash.js';
import { formatWord, type WordSize } from '../../../model/hex.js';
import type { MemoryRegion } from '../../../model/memory.js';
import { crc32 } from '../../framing/crc32.js';
import { type BlockHeader, readRegisterBlock, type Span } from './register-block.js';

export const MAX_COREDUMP_BYTES = 32 * 1024 * 1024;
export const HEADER_BYTES = 12;

const TARGETS: Readonly<Record<number, Architecture>> = { 3: 'cortex-m', 4: 'riscv', 5: 'xtensa' };
const LAST_TARGET = 6;
const FLAG_HAS_CHECKSUM = 1;

export interface CoredumpHeader {
  version: number;
  arch?: Architecture;
  wordSize: WordSize;
  flags: number;
  reasonCode: number;
}

export interface Coredump {
  header?: CoredumpHeader;
  /** How many bytes arrived. */
  size: number;
  registers: Map<string, bigint>;
  memory: MemoryRegion[];
  kernel?: Uint8Array;
  damage: string[];
}

export function readHeader(bytes: Uint8Array): CoredumpHeader | undefined {
  if (bytes.length < HEADER_BYTES || bytes[0] !== 0x5a || bytes[1] !== 0x45) return undefined;
  const cursor = new ByteCursor(bytes, 2);
  const version = cursor.u16();
  const target = cursor.u16();
  const pointerBits = 2 ** cursor.u8();
  if (version > 0xff || target > LAST_TARGET || (pointerBits !== 32 && pointerBits !== 64)) return undefined;
  const wordSize = pointerBits === 64 ? 8 : 4;
  return { version, arch: TARGETS[target], wordSize, flags: cursor.u8(), reasonCode: cursor.u32() };
}

/** Undefined if the bytes at the cursor are not a whole block header. */
export function readBlockHeader(cursor: ByteCursor, wordSize: WordSize): BlockHeader | undefined {
  if (cursor.remaining < 3) return undefined;
  const letter = String.fromCharCode(cursor.u8());
  const version = cursor.u16();
  if (version === 0 || version > 0xff) return undefined;
  if (letter === 'C') return { letter, version, length: 4, address: 0 };
  if ((letter === 'A' || letter === 'T' || letter === 'F') && cursor.remaining >= 2) {
    return { letter, version, length: cursor.u16(), address: 0 };
  }
  if (letter !== 'M' || cursor.remaining < 2 * wordSize) return undefined;
  const address = cursor.word(wordSize);
  const length = cursor.word(wordSize) - address;
  return length >= 0 && length <= MAX_COREDUMP_BYTES * 32 ? { letter, version, length, address } : undefined;
}

export function emptyCoredump(header: CoredumpHeader | undefined, size: number): Coredump {
  return { header, size, registers: new Map(), memory: [], damage: [] };
}

export function blockName({ letter, address }: BlockHeader): string {
  if (letter === 'M') return `the memory at ${formatWord(address)}`;
  return letter === 'T' ? 'the thread list' : letter === 'C' ? 'the checksum' : 'the registers';
}

/** Adds a block's contents, which may be shorter than its header promised, to the dump. */
export function addBlock(dump: Coredump, block: BlockHeader, contents: Span, arch: Architecture | undefined): void {
  if (block.letter === 'A') dump.registers = readRegisterBlock(arch, block, contents);
  if (block.letter === 'T' && !contents.unknown?.includes(1)) dump.kernel = contents.bytes;
  if (block.letter !== 'M') return;
  const { bytes, unknown } = contents;
  for (let start = 0; start < bytes.length; ) {
    const hole = unknown?.indexOf(1, start) ?? -1;
    const end = hole < 0 ? bytes.length : hole;
    if (end > start) dump.memory.push({ address: block.address + start, bytes: bytes.subarray(start, end) });
    start = end + 1;
  }
}

/** Reads a dump from front to back, up to the first thing that cannot be a block. */
export function readCoredump({ bytes, unknown }: Span): Coredump {
  const header = readHeader(bytes);
  const dump = emptyCoredump(header, bytes.length);
  if (!header) {
    dump.damage.push('The header of the coredump is missing.');
    return dump;
  }
  let hasChecksum = false;
  const cursor = new ByteCursor(bytes, HEADER_BYTES);
  while (cursor.remaining > 0) {
    const start = cursor.offset;
    const block = readBlockHeader(cursor, header.wordSize);
    if (!block || unknown?.subarray(start, cursor.offset).includes(1)) {
      // A dump read out of a flash partition is followed by erased bytes.
      const rest = bytes.subarray(start);
      const isPadding = !unknown && rest.every((byte) => byte === rest[0]) && (rest[0] === 0xff || rest[0] === 0);
      if (!isPadding) dump.damage.push(`The last ${rest.length} bytes of the coredump could not be read.`);
      break;
    }
    const from = cursor.offset;
    const contents = cursor.take(Math.min(block.length, cursor.remaining));
    addBlock(dump, block, { bytes: contents, unknown: unknown?.subarray(from, cursor.offset) }, header.arch);
    if (contents.length < block.length) {
      dump.damage.push(`The coredump is cut short: ${blockName(block)} lacks ${block.length - contents.length} bytes.`);
    } else if (block.letter === 'C') {
      hasChecksum = true;
      const stored = new ByteCursor(contents).u32();
      // Whether the sum covers its own block's header is not settled, so both are accepted.
      if (![start, from].some((end) => crc32(bytes.subarray(0, end)) === stored)) {
        dump.damage.push('The checksum of the coredump is wrong.');
      }
    }
  }
  if (dump.damage.length === 0) {
    if (header.flags & FLAG_HAS_CHECKSUM && !hasChecksum) dump.damage.push('The coredump ends before its checksum.');
    else if (dump.memory.length === 0) dump.damage.push('The coredump ends before any memory.');
  }
  return dump;
}
