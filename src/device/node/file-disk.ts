import { closeSync, fstatSync, fsyncSync, openSync, readSync, writeSync } from 'node:fs';
import { BLOCK_BYTES, type BlockDevice } from '../files/block-device.js';

/** An image file as a disk. */
export class FileDisk implements BlockDevice {
  readonly blockCount: number;
  readonly isReadOnly: boolean;
  private readonly file: number;

  constructor(path: string, { isReadOnly = false } = {}) {
    this.isReadOnly = isReadOnly;
    this.file = openSync(path, isReadOnly ? 'r' : 'r+');
    this.blockCount = Math.floor(fstatSync(this.file).size / BLOCK_BYTES);
  }

  read(block: number, count: number): Uint8Array {
    const bytes = new Uint8Array(count * BLOCK_BYTES);
    readSync(this.file, bytes, 0, bytes.length, block * BLOCK_BYTES);
    return bytes;
  }

  write(block: number, bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length; )
      at += writeSync(this.file, bytes, at, bytes.length - at, block * BLOCK_BYTES + at);
  }

  flush(): void {
    if (!this.isReadOnly) fsyncSync(this.file);
  }

  close(): void {
    closeSync(this.file);
  }
}
