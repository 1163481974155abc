/** The BIOS parameter block, as Microsoft's FAT specification has it. */
import { viewOf } from '../../model/bytes.js';
import { BLOCK_BYTES, type BlockDevice, DiskBytes } from './block-device.js';
import { FileError } from './errors.js';

export const ENTRY_BYTES = 32;
const MAX_FAT12_CLUSTERS = 4084;
const MAX_FAT16_CLUSTERS = 65_524;
const FIRST_PARTITION = 446;
const FIXED_DISK = 0xf8;

/** Offsets and sizes are in bytes. */
export interface Geometry {
  bits: 12 | 16 | 32;
  clusterBytes: number;
  clusterCount: number;
  tableOffsets: number[];
  tableBytes: number;
  /** FAT12 and FAT16 have the root folder in a place of its own, FAT32 in clusters. */
  root: { offset: number; bytes: number; cluster: number };
  dataOffset: number;
  /** Of FAT32's count of free clusters. */
  freeCountOffset?: number;
}

/** The volume that fills a disk, or else the first in its partition table. */
export function findVolume(disk: BlockDevice): { bytes: DiskBytes; geometry: Geometry } {
  const first = viewOf(disk.blockCount > 0 ? disk.read(0, 1) : new Uint8Array(BLOCK_BYTES));
  const partitions = [0, 1, 2, 3].map((i) => first.getUint32(FIRST_PARTITION + i * 16 + 8, true));
  for (const block of [0, ...partitions].filter((start) => start < disk.blockCount)) {
    const bytes = new DiskBytes(disk, block * BLOCK_BYTES);
    const geometry = readGeometry(viewOf(bytes.read(0, BLOCK_BYTES)));
    if (!geometry) continue;
    if (geometry.dataOffset + geometry.clusterCount * geometry.clusterBytes > bytes.size)
      throw new FileError('corrupt', 'the disk is shorter than its volume');
    return { bytes, geometry };
  }
  throw new FileError('not-fat', 'mount');
}

function readGeometry(sector: DataView): Geometry | undefined {
  const u16 = (at: number): number => sector.getUint16(at, true);
  const u32 = (at: number): number => sector.getUint32(at, true);
  const [sectorBytes, perCluster, reserved, tables] = [u16(11), sector.getUint8(13), u16(14), sector.getUint8(16)];
  const isSane = [512, 1024, 2048, 4096].includes(sectorBytes) && Number.isInteger(Math.log2(perCluster));
  if (u16(510) !== 0xaa55 || !isSane || reserved === 0 || tables === 0) return undefined;

  const tableBytes = (u16(22) || u32(36)) * sectorBytes;
  const tableOffsets = Array.from({ length: tables }, (_, i) => reserved * sectorBytes + i * tableBytes);
  const root = { offset: reserved * sectorBytes + tables * tableBytes, bytes: u16(17) * ENTRY_BYTES, cluster: 0 };
  const dataOffset = root.offset + Math.ceil(root.bytes / sectorBytes) * sectorBytes;
  const clusterBytes = perCluster * sectorBytes;
  const clusterCount = Math.floor(((u16(19) || u32(32)) * sectorBytes - dataOffset) / clusterBytes);
  // mkfs.fat makes FAT32 volumes with fewer clusters than the specification allows, which only this field shows.
  const bits = u16(22) === 0 ? 32 : clusterCount <= MAX_FAT12_CLUSTERS ? 12 : 16;
  if (clusterCount < 1 || ((clusterCount + 2) * bits) / 8 > tableBytes) return undefined;
  const geometry: Geometry = { bits, clusterBytes, clusterCount, tableOffsets, tableBytes, root, dataOffset };
  if (bits < 32) return geometry;
  const hasInfo = u16(48) > 0 && u16(48) < reserved;
  return {
    ...geometry,
    root: { ...root, cluster: u32(44) },
    freeCountOffset: hasInfo ? u16(48) * sectorBytes + 488 : undefined,
  };
}

/** Makes an empty volume of the whole disk: FAT12 up to 4 MiB, FAT16 up to 512 MiB, and FAT32 above. */
export function formatDisk(disk: BlockDevice): void {
  const total = disk.blockCount;
  if (total < 64) throw new FileError('no-space', 'a disk under 32 KiB');
  const bits = total <= 8192 ? 12 : total <= 2 ** 20 ? 16 : 32;
  const [reserved, rootEntries] = bits === 32 ? [32, 0] : [1, total < 1024 ? 64 : 512];
  const limit = bits === 12 ? MAX_FAT12_CLUSTERS : MAX_FAT16_CLUSTERS;
  const perCluster = bits === 32 ? 8 : 2 ** Math.max(0, Math.ceil(Math.log2(total / limit)));
  const tableBlocks = Math.ceil(((total / perCluster + 2) * bits) / 8 / BLOCK_BYTES);
  const dataBlock = reserved + 2 * tableBlocks + (rootEntries * ENTRY_BYTES) / BLOCK_BYTES;

  const sector = new Uint8Array(BLOCK_BYTES);
  const put = (target: Uint8Array, at: number, size: number, value: number): void =>
    target.set(
      Array.from({ length: size }, (_, i) => (value >>> (8 * i)) & 0xff),
      at,
    );
  const text = (at: number, value: string): void =>
    sector.set(
      Array.from(value, (letter) => letter.charCodeAt(0)),
      at,
    );
  text(0, '\xeb\x58\x90FIELDTRC');
  const tail = bits === 32 ? 64 : 36;
  const fields = [
    [11, 2, BLOCK_BYTES],
    [13, 1, perCluster],
    [14, 2, reserved],
    [16, 1, 2],
    [17, 2, rootEntries],
    [21, 1, FIXED_DISK],
    [24, 2, 32],
    [26, 2, 2],
    total < 0x10000 ? [19, 2, total] : [32, 4, total],
    ...(bits === 32
      ? [
          [36, 4, tableBlocks],
          [44, 4, 2],
          [48, 2, 1],
          [50, 2, 6],
        ]
      : [[22, 2, tableBlocks]]),
    [tail, 1, 0x80],
    [tail + 2, 1, 0x29],
    [tail + 3, 4, total],
    [510, 2, 0xaa55],
  ];
  for (const [at = 0, size = 0, value = 0] of fields) put(sector, at, size, value);
  text(tail + 7, `NO NAME    FAT${bits}   `);

  const bytes = new DiskBytes(disk);
  const empty = new Uint8Array(BLOCK_BYTES);
  for (let block = 0; block < dataBlock + perCluster; block++) bytes.write(block * BLOCK_BYTES, empty);
  // Two reserved entries, and for FAT32 the end of the root folder's chain.
  const head = new Uint8Array((bits * (bits === 32 ? 3 : 2)) / 8).map((_, i) =>
    i === 0 ? FIXED_DISK : bits === 32 && i % 4 === 3 ? 0x0f : 0xff,
  );
  for (const table of [0, 1]) bytes.write((reserved + table * tableBlocks) * BLOCK_BYTES, head);
  if (bits === 32) {
    const info = new Uint8Array(BLOCK_BYTES);
    const free = Math.floor((total - dataBlock) / perCluster) - 1;
    for (const [at = 0, value = 0] of [
      [0, 0x41615252],
      [484, 0x61417272],
      [488, free],
      [492, 2],
      [508, 0xaa550000],
    ])
      put(info, at, 4, value);
    for (const [block, contents] of [
      [1, info],
      [6, sector],
      [7, info],
    ] as const)
      bytes.write(block * BLOCK_BYTES, contents);
  }
  bytes.write(0, sector);
  disk.flush?.();
}
