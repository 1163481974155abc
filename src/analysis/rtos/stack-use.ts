import type { Memory } from '../../model/memory.js';
import type { Rtos, StackArea } from './rtos.js';

/** Fewer fill bytes than this may be a variable that happens to hold them. */
const LEAST_FILL = 8;

export interface StackMarks {
  /** The lowest address that was ever written, if the fill pattern shows it. */
  highWater?: number;
  /** The lowest bytes were saved, and hold no fill pattern. */
  isEndWritten?: boolean;
  hasSentinel?: boolean;
}

/** Reads the fill pattern of a stack: from its end, or from a window that the device saved around the pattern's end. */
export function readMarks(memory: Memory, { start, size }: StackArea, sp: number | undefined, rtos: Rtos): StackMarks {
  const hasSentinel = rtos.stackSentinel !== undefined && memory.u32(start) === rtos.stackSentinel;
  const first = start + (hasSentinel ? 4 : 0);
  const limit = size === undefined ? sp : start + size;
  if (limit === undefined) return { hasSentinel };
  const fillFrom = (address: number): { length: number; isEnded: boolean } => {
    const bytes = memory.from(address)?.subarray(0, Math.max(0, limit - address)) ?? new Uint8Array();
    const length = bytes.findIndex((byte) => byte !== rtos.stackFill);
    return length < 0 ? { length: bytes.length, isEnded: address + bytes.length >= limit } : { length, isEnded: true };
  };
  const atEnd = fillFrom(first);
  if (atEnd.isEnded)
    return atEnd.length < 4 ? { isEndWritten: true, hasSentinel } : { highWater: first + atEnd.length, hasSentinel };
  // A region that begins at the stack pointer may begin with a buffer that was never written.
  const windows = memory.regions.map(({ address }) => address).filter((at) => at > first && at < (sp ?? limit));
  const [lowest] = windows.sort((a, b) => a - b);
  const window = lowest === undefined ? undefined : fillFrom(lowest);
  const isMark = lowest !== undefined && window?.isEnded && window.length >= LEAST_FILL;
  return { highWater: isMark ? lowest + window.length : undefined, hasSentinel };
}
