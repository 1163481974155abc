/** The header and checksum that ESP-IDF puts around a core dump, in flash and on the UART alike. */
import { createHash } from 'node:crypto';
import { ByteCursor, viewOf } from '../../../model/bytes.js';
import { bytesToHex } from '../../../model/hex.js';
import { crc32 } from '../../framing/crc32.js';
import { ELF_MAGIC, readCoreFile } from '../elf-core/core-file.js';
import { readBinaryLayout } from './binary-layout.js';
import type { EspContents, EspDump } from './dump.js';
import { readEspCore } from './elf-layout.js';

/** The largest flash that a chip can have a partition in, with room for all of a PSRAM. */
export const MAX_DUMP_BYTES = 32 * 2 ** 20;
/** The length, the version and one more word. */
export const SHORTEST_HEADER_BYTES = 12;
const MIN_DUMP_BYTES = 128;
const MAX_TASKS = 512;
const MAX_CHIP_ID = 0xff;
/** ESP32, S2 and S3. All later chips are RISC-V. */
const XTENSA_CHIPS = [0, 2, 9];
const CRC_BYTES = 4;
const SHA256_BYTES = 32;

interface Version {
  isElf: boolean;
  headerBytes: number;
  checksumBytes: number;
}

/** By the low half of the version word; the high half is the chip. */
const VERSIONS = new Map<number, Version>([
  [0x001, { isElf: false, headerBytes: 16, checksumBytes: CRC_BYTES }],
  [0x002, { isElf: false, headerBytes: 20, checksumBytes: CRC_BYTES }],
  [0x003, { isElf: false, headerBytes: 24, checksumBytes: CRC_BYTES }],
  [0x100, { isElf: true, headerBytes: 20, checksumBytes: CRC_BYTES }],
  [0x101, { isElf: true, headerBytes: 20, checksumBytes: SHA256_BYTES }],
  [0x102, { isElf: true, headerBytes: 24, checksumBytes: CRC_BYTES }],
  [0x103, { isElf: true, headerBytes: 24, checksumBytes: SHA256_BYTES }],
  [0x104, { isElf: true, headerBytes: 12, checksumBytes: SHA256_BYTES }],
]);

export interface Header extends Version {
  /** With the header and the checksum. */
  length: number;
  chip: number;
}

/** Undefined unless the bytes begin as a dump does, as far as they go. */
export function readHeader(bytes: Uint8Array): Header | undefined {
  if (bytes.length < SHORTEST_HEADER_BYTES) return undefined;
  const view = viewOf(bytes);
  const word = (at: number): number | undefined => (at + 4 <= bytes.length ? view.getUint32(at, true) : undefined);
  const [length, version, chip] = [
    view.getUint32(0, true),
    VERSIONS.get(view.getUint16(4, true)),
    view.getUint16(6, true),
  ];
  if (!version || chip > MAX_CHIP_ID || length < MIN_DUMP_BYTES || length > MAX_DUMP_BYTES) return undefined;
  const [tasks = 0, controlBlockBytes = 0] = [word(8), word(12)];
  const fits = version.isElf
    ? bytes.subarray(version.headerBytes, version.headerBytes + 4).every((byte, i) => byte === ELF_MAGIC[i])
    : tasks >= 1 && tasks <= MAX_TASKS && controlBlockBytes >= 64 && controlBlockBytes <= 4096;
  return fits ? { ...version, length, chip } : undefined;
}

/**
 * What follows the dump, such as the rest of a partition, is ignored. `hasEnd` says that the bytes are known to reach
 * to the dump's end, so that any that are missing were lost on the way. Returns why not, if no crash can be made of it.
 */
export function readEspDump(all: Uint8Array, hasEnd = false): EspDump | string {
  const header = readHeader(all);
  if (!header) return 'not an ESP-IDF core dump of a known version, or its header is missing';
  const bytes = all.subarray(0, header.length);
  const cursor = new ByteCursor(bytes, Math.min(header.headerBytes, bytes.length));
  const contents = readContents(header, cursor);
  const missing = header.length - bytes.length;
  if (!contents) return `an ESP-IDF core dump without registers${missing > 0 ? `: ${missing} bytes are missing` : ''}`;

  const dump: EspDump = { ...contents, size: bytes.length, damage: [] };
  // Before ESP-IDF 4.1, only a dump in flash has a checksum.
  const hasChecksum = header.isElf || header.headerBytes > 16 || cursor.remaining > 0;
  if (missing > 0) {
    dump.damage.push(`${missing} of the core dump's ${header.length} bytes are missing.`);
    if (hasEnd) dump.memory = dump.memory.map((region) => ({ ...region, lostBytes: missing }));
  } else if (hasChecksum && !isIntact(bytes, header.checksumBytes)) {
    dump.damage.push("The core dump's checksum is wrong, so some of its values are too.");
  }
  return dump;
}

function readContents({ isElf, headerBytes, chip }: Header, cursor: ByteCursor): EspContents | undefined {
  if (isElf) {
    const core = readCoreFile(cursor.take(cursor.remaining));
    return core && readEspCore(core);
  }
  if (cursor.offset < headerBytes) return undefined;
  const fields = new ByteCursor(cursor.bytes, 8);
  const counts = {
    tasks: fields.u32(),
    controlBlockBytes: fields.u32(),
    segments: headerBytes > 16 ? fields.u32() : 0,
  };
  return readBinaryLayout(XTENSA_CHIPS.includes(chip) ? 'xtensa' : 'riscv', counts, cursor);
}

function isIntact(bytes: Uint8Array, checksumBytes: number): boolean {
  const [covered, stated] = [bytes.subarray(0, -checksumBytes), bytes.subarray(-checksumBytes)];
  if (checksumBytes === CRC_BYTES) return crc32(covered) === new ByteCursor(stated).u32();
  return createHash('sha256').update(covered).digest('hex') === bytesToHex(stated);
}
