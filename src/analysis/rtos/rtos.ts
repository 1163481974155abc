import type { CrashRecord } from '../../model/crash.js';
import type { Evidence, HeapReport } from '../../model/findings.js';
import type { Memory } from '../../model/memory.js';
import type { FirmwareImage } from '../../symbols/firmware-image.js';
import type { Backtrace } from '../backtrace.js';
import type { SavedContext } from '../cpu/cpu.js';
import type { TypedMemory } from '../variables/typed-memory.js';

/** A damaged list may go round in a circle, or through all of memory. */
export const MAX_THREADS = 256;

/** A crash, with the means to read its memory. */
export interface Dump {
  image: FirmwareImage;
  crash: CrashRecord;
  /** What the crash saved and is sure of, without the ELF file's constants. */
  memory: Memory;
  typed: TypedMemory;
}

export interface StackArea {
  /** The lowest address. */
  start: number;
  size?: number;
}

export interface KernelWait {
  kind: string;
  name?: string;
  address?: number;
  /** A thread's address. */
  owner?: number;
  timeout?: boolean;
}

/** A thread as its kernel describes it. */
export interface KernelThread {
  address: number;
  /** Of its control block. */
  size?: number;
  name?: string;
  state: string;
  priority?: number;
  /** It ran, or was interrupted, on the core that crashed. */
  current?: boolean;
  isIdle?: boolean;
  /** How deep its stack was when it was last switched out, with the registers that were saved there. */
  savedSp?: number;
  /** The crash was reported on this thread's stack, whose fill pattern therefore shows the report's depth. */
  hasHostedReport?: boolean;
  /** For the current thread, only if an interrupt has saved it: what a context switch left there is out of date. */
  context?: SavedContext;
  /** A thread's stack as far as its control block says. `root` is the stack pointer at which it began, if known. */
  stack?(sp: number | undefined, root: number | undefined): StackArea | undefined;
  /** `functions` are those on its stack, innermost first: they tell what kind of object one without a name is. */
  wait?(functions: readonly string[]): KernelWait | undefined;
  /** Where the kernel counts them. */
  mutexesHeld?: number;
}

export interface KernelThreads {
  threads: KernelThread[];
  /** The thread that failed to feed the kernel's own watchdog. */
  starved?: number;
}

export interface Heap extends Omit<HeapReport, 'address' | 'corrupt'> {
  address: number;
  /** The first thing that is wrong with it, as a clause. */
  damage?: { what: string; evidence: Evidence[]; address?: number };
}

export interface Rtos {
  /** Whether the firmware is built on it. This asks only the symbol table. */
  isIn(image: FirmwareImage): boolean;
  /** `faulting` is the stack that crashed. */
  threads(dump: Dump, faulting: Backtrace): KernelThreads;
  heaps(dump: Dump): Heap[];
  /** The byte with which it may fill new stacks. */
  stackFill: number;
  /** The word that it may put at the end of each. */
  stackSentinel?: number;
  /** The kernel's own functions, in which a waiting thread stands though the fault is its caller's. */
  functions: RegExp;
  /** The function that serves an interrupt, where the vector table has only a wrapper. */
  handlerOf?(dump: Dump, irq: number): number | undefined;
}
