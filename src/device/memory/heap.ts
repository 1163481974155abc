import type { AddressSpace } from './address-space.js';
import { MemoryFault, Status } from './status.js';

const ALIGNMENT = 8;
/** At least this much between two blocks belongs to neither, so that a write just past one cannot land in the next. */
const GUARD_BYTES = 8;
const MAX_REMEMBERED_FREES = 1024;

export interface HeapOptions {
  start: number;
  size: number;
  /** Default: heap. */
  name?: string;
}

/** A first-fit allocator. Its books are outside the address space, so a stray write cannot corrupt them. */
export class Heap {
  /** By address. */
  private readonly blocks: { address: number; size: number }[] = [];
  private readonly freed = new Set<number>();
  private used = 0;
  private highWater = 0;
  private failures = 0;

  /** Adds its region, in which only what is allocated can be read or written. */
  constructor(
    private readonly memory: AddressSpace,
    private readonly options: HeapOptions,
  ) {
    const { start, size, name = 'heap' } = options;
    memory.add({ name, start, size }, (address, length) =>
      this.blocks.some((block) => address >= block.address && address + length <= block.address + block.size),
    );
  }

  /** In bytes as they were asked for. `failures` counts the allocations that found no room. */
  get usage(): { size: number; used: number; highWater: number; blocks: number; failures: number } {
    const { used, highWater, failures } = this;
    return { size: this.options.size, used, highWater, blocks: this.blocks.length, failures };
  }

  /** The address, or 0 if there is no room. */
  malloc(size: number): number {
    const { start, size: capacity } = this.options;
    const aligned = (address: number): number => Math.ceil(address / ALIGNMENT) * ALIGNMENT;
    let address = aligned(Math.max(start, 1));
    let index = 0;
    for (let next = this.blocks[0]; next && address + size + GUARD_BYTES > next.address; next = this.blocks[++index]) {
      address = aligned(next.address + next.size + GUARD_BYTES);
    }
    if (!Number.isInteger(size) || size <= 0 || address + size > start + capacity) {
      this.failures++;
      return 0;
    }
    this.blocks.splice(index, 0, { address, size });
    this.freed.delete(address);
    this.used += size;
    this.highWater = Math.max(this.highWater, this.used);
    return address;
  }

  /** Freeing 0 does nothing. Freeing anything else that is not allocated is a fault. */
  free(address: number): Status {
    if (address === 0) return Status.ok;
    const index = this.blocks.findIndex((block) => block.address === address);
    if (index < 0) {
      const what = this.freed.has(address) ? 'Double free' : 'Free of what was never allocated';
      return this.memory.report(new MemoryFault(Status.badFree, address, what)).status;
    }
    this.used -= this.blocks.splice(index, 1)[0]?.size ?? 0;
    if (this.freed.size >= MAX_REMEMBERED_FREES) this.freed.delete(this.freed.values().next().value ?? 0);
    this.freed.add(address);
    return Status.ok;
  }
}
