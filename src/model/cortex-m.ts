/** What a Cortex-M pushes on entry to an exception, lowest address first (Armv7-M B1.5.6). */
export const EXCEPTION_FRAME = ['r0', 'r1', 'r2', 'r3', 'r12', 'lr', 'pc', 'xpsr'] as const;
export const BASIC_FRAME_BYTES = 0x20;
export const FPU_FRAME_BYTES = 0x68;
export const XPSR_THUMB = 1 << 24;

/** The value in lr that makes a handler's return leave the exception. All ones is lr after reset. */
export function isExcReturn(value: number): boolean {
  return value >= 0xffffff80 && value < 0xffffffff && (value & 2) === 0;
}

export function hasFpuFrame(excReturn: number): boolean {
  return (excReturn & 0x10) === 0;
}

export function usesProcessStack(excReturn: number): boolean {
  return (excReturn & 0x04) !== 0;
}

/** Armv8-M: r4 to r11 and a signature lie below the frame, because non-secure code interrupted secure code. */
export function hasCalleeFrame(excReturn: number): boolean {
  return (excReturn & 0x20) === 0;
}

/** The CPU skipped a word to align the frame, and noted it in the stacked xPSR. */
export function isRealigned(xpsr: number): boolean {
  return (xpsr & 0x200) !== 0;
}

/** Zero in thread mode. */
export function exceptionNumberOf(xpsr: number): number {
  return xpsr & 0x1ff;
}

export function isHandlerMode(xpsr: number): boolean {
  return exceptionNumberOf(xpsr) !== 0;
}

/** Then pc is in the handler, as when a debugger saved the core, and is not the instruction that faulted. */
export function isInFaultHandler(xpsr: number): boolean {
  return exceptionNumberOf(xpsr) >= 3 && exceptionNumberOf(xpsr) <= 7;
}

export function withoutThumbBit(address: number): number {
  return address - (address & 1);
}
