import type { FrameTrust } from '../model/crash.js';

export const MAX_FRAMES = 256;
/** Threads begin here, with whatever happened to be in lr. */
export const THREAD_ROOTS = new Set([
  'z_thread_entry',
  '_thread_entry',
  'prvTaskExitError',
  'sched_task_exit',
  'vPortTaskWrapper',
]);

/** A frame as it is on the machine, before inlined functions are added. */
export interface MachineFrame {
  address: number;
  /** An address inside the instruction that was running: a return address already belongs to the next one. */
  lookup: number;
  trust: FrameTrust;
  interrupted?: boolean;
  stale?: boolean;
  /**
   * As they were in this frame, by DWARF number. Undefined where that is not known, as for a register that a callee may
   * have changed. A frame that was guessed or printed has none.
   */
  registers?: readonly (number | undefined)[];
}

export interface Backtrace {
  frames: MachineFrame[];
  /** Why it stops before the start of the thread. */
  note?: string;
}
