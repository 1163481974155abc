import type { Memory } from '../../model/memory.js';
import { ARM_REGISTER_NAMES } from '../../symbols/unwind/arm-registers.js';
import { popExceptionFrame } from '../cpu/cortex-m/exception-frame.js';
import type { SavedContext } from '../cpu/cpu.js';

export const RETURN_TO_THREAD = 0xfffffffd;

/** A Cortex-M thread that PendSV switched out: the CPU's own frame, and r4 to r11 from where the kernel put them. */
export function switchedOut(memory: Memory, frame: number, excReturn: number, r4At: number): SavedContext | undefined {
  const callee = Array.from({ length: 12 }, (_, r) => (r < 4 ? undefined : memory.u32(r4At + (r - 4) * 4)));
  const registers = popExceptionFrame(memory, frame, excReturn, callee);
  return registers && Object.fromEntries(ARM_REGISTER_NAMES.map((name, number) => [name, registers[number]]));
}
