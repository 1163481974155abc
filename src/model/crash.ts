import type { CompactLog } from './compact-log.js';
import type { Assertion, Cause } from './faults.js';
import type { Finding, HeapReport, InterruptReport, MpuRegisters, MpuReport, StackUse, Wait } from './findings.js';
import type { WordSize } from './hex.js';
import type { MemoryRegion } from './memory.js';
import type { SourceExcerpt } from './source.js';
import type { Variable } from './variables.js';

export const ARCHITECTURES = [
  'cortex-m',
  'riscv',
  'xtensa',
  'arm',
  'arm64',
  'x86',
  'arc',
  'javascript',
  'python',
] as const;
export type Architecture = (typeof ARCHITECTURES)[number];

/**
 * How a frame was found: the saved registers, unwind tables, a trace that the firmware printed, the link register,
 * or a search of the stack, which is a guess.
 */
export const FRAME_TRUSTS = ['context', 'cfi', 'printed', 'lr', 'scan'] as const;
export type FrameTrust = (typeof FRAME_TRUSTS)[number];

export interface SourceLocation {
  function?: string;
  file?: string;
  line?: number;
}

export interface Frame extends SourceLocation {
  /** Empty in a script. */
  address: string;
  /** The compiler folded this function into the next frame. */
  inlined?: boolean;
  /** The function left by a jump and has no stack frame; the call sites in the debug information imply it. */
  tailCall?: boolean;
  /** The frames above this one belong to an exception handler that interrupted it. */
  interrupted?: boolean;
  /** The link register may be left over from an earlier call, so this need not be the caller. */
  stale?: boolean;
  /** The code is in the chip's mask ROM. */
  rom?: boolean;
  trust: FrameTrust;
  /** Only when they were asked for. A stored report has none. */
  variables?: Variable[];
  source?: SourceExcerpt;
}

export interface ThreadReport {
  address: string;
  name?: string;
  /** `running`, `ready`, `pending` (on an object), `sleeping`, `suspended`, `dead` or `unknown`, on every RTOS. */
  state: string;
  priority?: number;
  current?: boolean;
  stack?: StackUse;
  waitingOn?: Wait;
  frames: Frame[];
}

/** `suspect`: the ELF was used, but its code contradicts the crash. `mismatched`: it has another build ID. */
export const SYMBOL_STATES = ['matched', 'missing', 'mismatched', 'suspect'] as const;

export interface SymbolStatus {
  state: (typeof SYMBOL_STATES)[number];
  /** What is wrong, in a sentence. */
  message?: string;
  /** The command that puts it right. */
  command?: string;
}

export interface CrashReport {
  type: 'crash';
  arch?: Architecture;
  /** One line, such as "Bus fault: read of 0x2000ffff". */
  reason: string;
  cause: Cause;
  /** What the cause means and where to look. */
  explanation: string;
  /** The operating system's own number for the error. */
  reasonCode?: number;
  faultAddress?: string;
  assertion?: Assertion;
  /** A trace event's own name for what went wrong, and its log line. */
  event?: { name: string; message?: string };
  /** Of the firmware that crashed, if it said. */
  buildId?: string;
  /** In an interrupt, this is the thread that was interrupted. */
  thread?: string;
  threadAddress?: string;
  inInterrupt?: boolean;
  uptimeMs?: number;
  time?: string;
  /** As the device reported them. */
  registers: Record<string, string>;
  /** Innermost first. */
  frames: Frame[];
  /** Why the backtrace stops short, if it does. */
  backtraceNote?: string;
  threads?: ThreadReport[];
  /** What the dump proves or strongly suggests, the most telling first. */
  findings?: Finding[];
  heaps?: HeapReport[];
  /** Those that were enabled, active or pending. */
  interrupts?: InterruptReport[];
  mpu?: MpuReport;
  /** Present when a coredump came with the crash. */
  coredump?: { bytes: number; regions: { address: string; size: number }[] };
  damaged?: boolean;
  /** What was cut or garbled. */
  damage?: string[];
  symbols?: SymbolStatus;
}

/** Bytes that decode to one crash again, kept so that a later ELF or a better unwinder can redo the work. */
export interface RawCrash {
  format: string;
  bytes: Uint8Array;
}

/** A thread that a dump lists itself, so that no knowledge of the RTOS is needed to find it. */
export interface DumpedThread {
  /** Of its control block, or whatever number the dump knows it by. */
  address: number;
  name?: string;
  /** It ran, or was interrupted, on the core that crashed. */
  current?: boolean;
  /** As they were saved, by name. Without them, the current thread has the crash's own. */
  registers?: Readonly<Record<string, number>>;
}

/** What the unwinder needs beyond the report. */
export interface CrashCapture {
  raw: RawCrash;
  wordSize: WordSize;
  memory: MemoryRegion[];
  /** The stack pointer before the exception. Several, likeliest first, where the dump does not settle it. */
  stackPointers: number[];
  /** The hardware could not save the registers, so pc and lr are leftovers. */
  contextLost?: boolean;
  threads?: DumpedThread[];
  /** A copy of Zephyr's `_kernel` structure. */
  kernel?: Uint8Array;
  mpu?: MpuRegisters;
  /** The control block of the thread that did not feed its watchdog. */
  starvedThread?: number;
  /** The crash is a coredump alone, which may belong to fault text that came earlier. */
  dumpOnly?: boolean;
  /** What the printed addresses are. Default: as the architecture's usual firmware prints them. */
  printedAs?: 'calls' | 'returns';
  /** The firmware's own name for the fault. */
  heading?: string;
  /** Texts that only the ELF file has. */
  assertionId?: number;
  eventLog?: CompactLog;
}

export interface CrashRecord extends CrashReport {
  capture: CrashCapture;
}

export function reportOf({ capture: _, ...report }: CrashRecord): CrashReport {
  return report;
}

/** A script's frames, or those that a debugger printed with their names, have nothing to gain from an ELF file. */
export function needsElf({ arch, registers, frames }: Pick<CrashReport, 'arch' | 'registers' | 'frames'>): boolean {
  if (arch === 'javascript' || arch === 'python') return false;
  const isNamed = frames.length > 0 && frames.every((frame) => frame.address === '' || frame.function !== undefined);
  return !isNamed || Object.keys(registers).length > 0;
}
