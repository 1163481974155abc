import { FileError } from './errors.js';

export const BLOCK_BYTES = 512;

/** A disk of 512-byte blocks. This is all that a platform has to supply. */
export interface BlockDevice {
  readonly blockCount: number;
  readonly isReadOnly?: boolean;
  read(block: number, count: number): Uint8Array;
  /** Whole blocks. */
  write(block: number, bytes: Uint8Array): void;
  flush?(): void;
}

export class RamDisk implements BlockDevice {
  readonly bytes: Uint8Array;
  readonly blockCount: number;

  /** Of a size in bytes, or on an image, which is then changed in place. */
  constructor(source: number | Uint8Array) {
    this.bytes = typeof source === 'number' ? new Uint8Array(source) : source;
    this.blockCount = Math.floor(this.bytes.length / BLOCK_BYTES);
  }

  read(block: number, count: number): Uint8Array {
    return new Uint8Array(this.bytes.subarray(block * BLOCK_BYTES, (block + count) * BLOCK_BYTES));
  }

  write(block: number, bytes: Uint8Array): void {
    this.bytes.set(bytes, block * BLOCK_BYTES);
  }
}

/** Reads and writes a disk, or a partition of it, by the byte. */
export class DiskBytes {
  constructor(
    readonly disk: BlockDevice,
    private readonly start = 0,
  ) {}

  get size(): number {
    return this.disk.blockCount * BLOCK_BYTES - this.start;
  }

  read(offset: number, length: number): Uint8Array {
    const { block, count, skip } = this.blocksOf(offset, length);
    return this.disk.read(block, count).subarray(skip, skip + length);
  }

  write(offset: number, bytes: Uint8Array): void {
    if (this.disk.isReadOnly) throw new FileError('read-only', 'the disk');
    const { block, count, skip } = this.blocksOf(offset, bytes.length);
    const whole = bytes.length === count * BLOCK_BYTES ? bytes : this.disk.read(block, count);
    whole.set(bytes, skip);
    this.disk.write(block, whole);
  }

  private blocksOf(offset: number, length: number): { block: number; count: number; skip: number } {
    if (offset + length > this.size) throw new FileError('out-of-range', `byte ${offset + length}`);
    const skip = (this.start + offset) % BLOCK_BYTES;
    return {
      block: Math.floor((this.start + offset) / BLOCK_BYTES),
      count: Math.ceil((skip + length) / BLOCK_BYTES),
      skip,
    };
  }
}
