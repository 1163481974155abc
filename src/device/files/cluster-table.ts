import { viewOf } from '../../model/bytes.js';
import { BLOCK_BYTES, type DiskBytes } from './block-device.js';
import type { Geometry } from './boot-sector.js';
import { FileError } from './errors.js';

const FIRST_CLUSTER = 2;

/** The file allocation table, held in memory and written to every copy on the disk. */
export class ClusterTable {
  freeCount = 0;
  private readonly bytes: Uint8Array;
  private readonly view: DataView;
  private readonly endMark: number;
  private readonly dirty = new Set<number>();
  private searchFrom = FIRST_CLUSTER;

  constructor(
    private readonly disk: DiskBytes,
    private readonly geometry: Geometry,
  ) {
    this.bytes = disk.read(geometry.tableOffsets[0] ?? 0, geometry.tableBytes);
    this.view = viewOf(this.bytes);
    this.endMark = 2 ** Math.min(geometry.bits, 28) - 1;
    for (let i = 0; i < geometry.clusterCount; i++) if (this.get(FIRST_CLUSTER + i) === 0) this.freeCount++;
  }

  offsetOf(cluster: number): number {
    return this.geometry.dataOffset + (cluster - FIRST_CLUSTER) * this.geometry.clusterBytes;
  }

  /** The clusters of a file, from its first; 0 is that of an empty one. */
  chain(first: number): number[] {
    const chain: number[] = [];
    for (let cluster = first; first !== 0 && cluster < this.endMark - 7; cluster = this.get(cluster)) {
      const isInside = cluster >= FIRST_CLUSTER && cluster < FIRST_CLUSTER + this.geometry.clusterCount;
      if (!isInside || chain.push(cluster) > this.geometry.clusterCount)
        throw new FileError('corrupt', `the chain from cluster ${first}`);
    }
    return chain;
  }

  /** Makes a chain longer or shorter, and returns it. If there is no room, nothing changes. */
  resize(chain: readonly number[], count: number, subject: string): number[] {
    if (count === chain.length) return [...chain];
    if (this.disk.disk.isReadOnly) throw new FileError('read-only', subject);
    if (count - chain.length > this.freeCount) throw new FileError('no-space', subject);
    const result = chain.slice(0, count);
    for (const cluster of chain.slice(count)) this.set(cluster, 0);
    while (result.length < count) {
      const [previous, cluster] = [result.at(-1), this.nextFree()];
      if (previous !== undefined) this.set(previous, cluster);
      this.set(cluster, this.endMark);
      result.push(cluster);
    }
    const last = result.at(-1);
    if (last !== undefined) this.set(last, this.endMark);
    this.freeCount -= count - chain.length;
    this.save();
    return result;
  }

  private nextFree(): number {
    while (this.get(this.searchFrom) !== 0) {
      this.searchFrom = FIRST_CLUSTER + ((this.searchFrom - FIRST_CLUSTER + 1) % this.geometry.clusterCount);
    }
    return this.searchFrom;
  }

  private get(cluster: number): number {
    const { at, shift } = this.placeOf(cluster);
    return (
      (this.geometry.bits === 32 ? this.view.getUint32(at, true) : this.view.getUint16(at, true) >> shift) &
      this.endMark
    );
  }

  /** The bits around an entry are a neighbour's in FAT12, and reserved in FAT32. */
  private set(cluster: number, value: number): void {
    const { at, shift } = this.placeOf(cluster);
    const merged = (old: number): number => (old & ~(this.endMark << shift)) | (value << shift);
    if (this.geometry.bits === 32) this.view.setUint32(at, merged(this.view.getUint32(at, true)), true);
    else this.view.setUint16(at, merged(this.view.getUint16(at, true)), true);
    this.dirty.add(Math.floor(at / BLOCK_BYTES)).add(Math.floor((at + 1) / BLOCK_BYTES));
  }

  private placeOf(cluster: number): { at: number; shift: number } {
    const bit = cluster * this.geometry.bits;
    return { at: Math.floor(bit / 8), shift: bit % 8 };
  }

  private save(): void {
    const { tableOffsets, freeCountOffset } = this.geometry;
    for (const at of [...this.dirty].map((block) => block * BLOCK_BYTES)) {
      for (const table of tableOffsets) this.disk.write(table + at, this.bytes.subarray(at, at + BLOCK_BYTES));
    }
    this.dirty.clear();
    if (freeCountOffset === undefined) return;
    const count = new Uint8Array(4);
    viewOf(count).setUint32(0, this.freeCount, true);
    this.disk.write(freeCountOffset, count);
  }
}
