import {
  BASIC_FRAME_BYTES,
  EXCEPTION_FRAME,
  FPU_FRAME_BYTES,
  hasFpuFrame,
  isRealigned,
} from '../../../model/cortex-m.js';
import { Memory } from '../../../model/memory.js';
import type { Coredump } from './coredump.js';

/**
 * The stack pointer of a Cortex-M before the exception, which a dump's `sp` is only in recent releases. Older ones
 * give the address of the exception frame, or nothing after an assert. No version number tells them apart, so the
 * frame is looked for in the memory.
 */
export function findStackPointers(registers: ReadonlyMap<string, bigint>, dump: Coredump): number[] {
  const register = (name: string): number | undefined =>
    registers.has(name) ? Number(registers.get(name)) : undefined;
  const frame = EXCEPTION_FRAME.map(register);
  const memory = new Memory(dump.memory);
  const isFrameAt = (address: number): boolean =>
    frame.every((value, i) => value !== undefined && memory.u32(address + i * 4) === value);
  const padding = isRealigned(register('xpsr') ?? 0) ? 4 : 0;

  const sp = register('sp');
  // The first header version predates the change; it settles the matter when the frame's own bytes were lost.
  const isOld = sp !== undefined && (isFrameAt(sp) || (dump.header?.version === 1 && !memory.from(sp, 32)));
  // Zephyr leaves the realignment out on Armv8-M. The frame is 8-byte aligned, so setting the bit twice is harmless.
  if (sp !== undefined && !isOld) return [(sp | padding) >>> 0];

  const frameAddress = sp ?? search(memory, isFrameAt);
  if (frameAddress === undefined) return [];
  const basic = frameAddress + BASIC_FRAME_BYTES + padding;
  const extended = frameAddress + FPU_FRAME_BYTES + padding;
  const excReturn = register('exc_return');
  if (!excReturn) return [basic, extended];
  return [hasFpuFrame(excReturn) ? extended : basic];
}

function search(memory: Memory, isFrameAt: (address: number) => boolean): number | undefined {
  // The highest match: the fault handler copies the frame into its own locals, further down the same stack.
  for (const { address, bytes } of memory.regions) {
    for (let at = address + ((bytes.length - BASIC_FRAME_BYTES) & ~3); at >= address; at -= 4) {
      if (isFrameAt(at)) return at;
    }
  }
  return undefined;
}
