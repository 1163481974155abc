import type { CrashRecord } from '../../model/crash.js';
import type { Memory } from '../../model/memory.js';
import type { FirmwareImage } from '../../symbols/firmware-image.js';
import type { Backtrace } from '../backtrace.js';

/** The registers of a thread that is not running, by name, as its RTOS saved them. `pc` is where it will go on. */
export type SavedContext = Readonly<Record<string, number | undefined>>;

/** A call instruction. One through a pointer has no target. */
export interface Call {
  target?: number;
}

/** A family of processors whose stacks can be unwound. */
export interface Cpu {
  /** By DWARF number. */
  registerNames: readonly string[];
  /** The stack of the code that crashed. `printed` is what the firmware's own report gave. */
  unwind(image: FirmwareImage, crash: CrashRecord, printed: Backtrace): Backtrace;
  /** The stack of another thread. */
  walk(image: FirmwareImage, memory: Memory, context: SavedContext): Backtrace;
  /** The call that returns to an address, if the instruction before it is one. */
  callBefore?(image: FirmwareImage, returnAddress: number): Call | undefined;
}
