import {
  BASIC_FRAME_BYTES,
  FPU_FRAME_BYTES,
  hasFpuFrame,
  isExcReturn,
  isRealigned,
  usesProcessStack,
} from '../../../model/cortex-m.js';
import { Memory, type MemoryRegion } from '../../../model/memory.js';
import type { Printout } from './printout.js';

const STACKED_LR = 20;
const STACKED_PC = 24;

/** The printed registers that may point to the stack that faulted, the likeliest first. */
export function printedStackPointers({ registers, frameAddress }: Printout): number[] {
  const excReturn = registers.get('exc_return') ?? 0;
  const banked = isExcReturn(excReturn) ? [usesProcessStack(excReturn) ? 'psp' : 'msp'] : ['psp', 'msp'];
  return [frameAddress, ...['sp', ...banked].map((name) => registers.get(name))].flatMap((value) => value || []);
}

/**
 * The stack pointer before the exception, likeliest first. What a handler calls sp may be that, or the address of the
 * exception frame, or its own; and it may print the stack from any of them. The unwinder tries each.
 */
export function stackPointersOf(printout: Printout, regions: readonly MemoryRegion[]): number[] {
  const frame = printout.frameAddress ?? findFrame(printout, regions);
  if (frame !== undefined) return pastFrame(printout, frame);
  const starts = [...printedStackPointers(printout), ...regions.slice(0, 1).map(({ address }) => address)];
  const memory = new Memory(regions);
  const all = starts.flatMap((start) => [start, ...pastFrame(printout, start)]);
  return [...new Set(all)].filter((sp) => memory.from(sp));
}

function findFrame({ registers }: Printout, regions: readonly MemoryRegion[]): number | undefined {
  const [pc, lr] = [registers.get('pc'), registers.get('lr')];
  const memory = new Memory(regions);
  for (const { address, bytes } of pc === undefined ? [] : regions) {
    // The highest match: a handler may copy the frame into its own locals, further down the same stack.
    for (let at = address + bytes.length - BASIC_FRAME_BYTES; at >= address - STACKED_LR; at -= 4) {
      if (memory.u32(at + STACKED_PC) === pc && (lr === undefined || memory.u32(at + STACKED_LR) === lr)) return at;
    }
  }
  return undefined;
}

function pastFrame({ registers }: Printout, frame: number): number[] {
  const excReturn = registers.get('exc_return') ?? 0;
  const padding = isRealigned(registers.get('xpsr') ?? 0) ? 4 : 0;
  const known = hasFpuFrame(excReturn) ? FPU_FRAME_BYTES : BASIC_FRAME_BYTES;
  return (isExcReturn(excReturn) ? [known] : [BASIC_FRAME_BYTES, FPU_FRAME_BYTES]).map(
    (size) => frame + size + padding,
  );
}
