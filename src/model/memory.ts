import { ByteCursor } from './bytes.js';

export interface MemoryRegion {
  address: number;
  bytes: Uint8Array;
  /** This many bytes were lost at an unknown place in the region, so part of it belongs that much higher. */
  lostBytes?: number;
}

/** Sparse little-endian memory of a device. */
export class Memory {
  constructor(readonly regions: readonly MemoryRegion[]) {}

  /** The known bytes from an address to the end of its region. */
  from(address: number, atLeast = 1): Uint8Array | undefined {
    const region = this.regions.find((r) => address >= r.address && address + atLeast <= r.address + r.bytes.length);
    return region?.bytes.subarray(address - region.address);
  }

  read(address: number, size: number): number | undefined {
    const bytes = this.from(address, size);
    return bytes && new ByteCursor(bytes).word(size);
  }

  u32(address: number): number | undefined {
    return this.read(address, 4);
  }
}
