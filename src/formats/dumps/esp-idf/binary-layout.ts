/** ESP-IDF's own layout, the only one before 4.1: each task's control block and stack, then other memory. */
import { ByteCursor } from '../../../model/bytes.js';
import { Memory, type MemoryRegion } from '../../../model/memory.js';
import type { EspArchitecture, EspContents } from './dump.js';
import { isMarkedAsCrashed, readSavedFrame } from './saved-frames.js';

export interface BinaryCounts {
  tasks: number;
  controlBlockBytes: number;
  segments: number;
}

/** Reads as far as the bytes go, and leaves the cursor after the last item. Undefined if there is not one task. */
export function readBinaryLayout(
  arch: EspArchitecture,
  counts: BinaryCounts,
  cursor: ByteCursor,
): EspContents | undefined {
  const regions: MemoryRegion[] = [];
  const stacks: { address: number; frame: number }[] = [];
  const take = (address: number, size: number): void => {
    const bytes = cursor.take(Math.min(Math.ceil(size / 4) * 4, cursor.remaining)).subarray(0, size);
    if (bytes.length > 0) regions.push({ address, bytes });
  };
  ByteCursor.attempt(() => {
    while (stacks.length < counts.tasks) {
      const [address, frame, end] = [cursor.u32(), cursor.u32(), cursor.u32()];
      take(address, counts.controlBlockBytes);
      take(frame, Math.abs(end - frame));
      stacks.push({ address, frame });
    }
    for (let i = 0; i < counts.segments; i++) take(cursor.u32(), cursor.u32());
  });
  const memory = new Memory(regions);
  const crashed = stacks.find(({ frame }) => isMarkedAsCrashed(memory, frame)) ?? stacks[0];
  if (!crashed) return undefined;
  const tasks = [crashed, ...stacks.filter((stack) => stack !== crashed)].map(({ address, frame }, i) => ({
    address,
    registers: readSavedFrame(arch, memory, frame, i === 0),
  }));
  return { arch, tasks, memory: regions };
}
