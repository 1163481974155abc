import type { CrashRecord, ThreadReport } from '../model/crash.js';
import { isBadJump } from '../model/faults.js';
import { parseWord } from '../model/hex.js';
import { Memory } from '../model/memory.js';
import type { FirmwareImage } from '../symbols/firmware-image.js';
import type { Backtrace } from './backtrace.js';
import { doubtedIfShaken } from './cpu/choice.js';
import { CPUS } from './cpu/list.js';
import type { Kernel } from './rtos/threads.js';
import { withKernel } from './rtos/with-kernel.js';

/** A thread before its frames have names. */
export interface MachineThread extends Omit<ThreadReport, 'address' | 'frames'> {
  address: number;
  backtrace: Backtrace;
}

/** Every stack of a crash, as it is on the machine. */
export interface Stacks {
  /** What the crash saved, without the ELF file's constants. */
  memory: Memory;
  /** Of the code that crashed. */
  backtrace: Backtrace;
  threads: MachineThread[];
  kernel: Kernel;
}

export function unwindStacks(image: FirmwareImage, crash: CrashRecord): Stacks {
  const memory = new Memory(crash.capture.memory);
  const backtrace = withInterruptedThread(image, crash, memory, unwind(image, crash));
  const listed = dumpedThreads(image, crash, memory, backtrace);
  return { memory, ...withKernel(image, crash, { memory, backtrace, listed, own: threadPartOf(crash, backtrace) }) };
}

/** A handler that has a stack of its own leads nowhere, but the dump may have the registers of what it interrupted. */
function withInterruptedThread(
  image: FirmwareImage,
  crash: CrashRecord,
  memory: Memory,
  handler: Backtrace,
): Backtrace {
  const registers = crash.capture.threads?.find(({ current }) => current)?.registers;
  if (!crash.arch || !crash.inInterrupt || !registers || handler.frames.some((frame) => frame.interrupted))
    return handler;
  const [top, ...callers] = CPUS[crash.arch]?.walk(image, memory, registers).frames ?? [];
  return top ? { ...handler, frames: [...handler.frames, { ...top, interrupted: true }, ...callers] } : handler;
}

function dumpedThreads(image: FirmwareImage, crash: CrashRecord, memory: Memory, faulting: Backtrace): MachineThread[] {
  const cpu = crash.arch && CPUS[crash.arch];
  return (crash.capture.threads ?? []).map(({ registers, ...thread }) => {
    const saved = registers && cpu?.walk(image, memory, registers);
    const backtrace =
      (saved && doubtedIfShaken(crash, saved)) ?? (thread.current ? threadPartOf(crash, faulting) : { frames: [] });
    return { ...thread, state: thread.current ? 'running' : 'unknown', backtrace };
  });
}

/** The frames of the current thread: all that crashed, or those below the handler that did. */
export function threadPartOf({ inInterrupt }: CrashRecord, faulting: Backtrace): Backtrace {
  if (!inInterrupt) return faulting;
  const at = faulting.frames.findLastIndex((frame) => frame.interrupted);
  return at < 0 ? { frames: [] } : { ...faulting, frames: faulting.frames.slice(at) };
}

function unwind(image: FirmwareImage, crash: CrashRecord): Backtrace {
  const printed = asPrinted(crash);
  const backtrace = (crash.arch && CPUS[crash.arch]?.unwind(image, crash, printed)) ?? printed;
  return { ...backtrace, frames: withoutNameAtZero(image, crash, backtrace) };
}

function asPrinted({ arch, registers, frames, backtraceNote, capture }: CrashRecord): Backtrace {
  const pc = registers.pc === undefined ? Number.NaN : parseWord(registers.pc);
  const machine = frames
    .filter(({ inlined }) => !inlined)
    .map(({ address: text, trust }, i) => {
      const address = parseWord(text);
      if (capture.printedAs)
        return { address, lookup: address - Number(capture.printedAs === 'returns' && trust === 'printed'), trust };
      // Xtensa firmware steps back to the call itself, and some releases do so for the faulting frame too.
      if (arch === 'xtensa') return { address, lookup: i === 0 && pc - address === 3 ? pc : address, trust };
      // Where no architecture is named, the address is that of an error call's return.
      const isExact = trust === 'context' && arch !== undefined;
      return { address, lookup: isExact ? address : address - (address & 1) - 1, trust };
    });
  return { frames: machine, note: backtraceNote };
}

/** A null pointer leads to the vector table, and whatever label lies there did not run. */
function withoutNameAtZero(image: FirmwareImage, crash: CrashRecord, { frames }: Backtrace): Backtrace['frames'] {
  const [top, ...callers] = frames;
  const isNull = top?.address === 0 && (isBadJump(crash.cause) || !image.symbols.functionStartingAt(0));
  return top && isNull ? [{ ...top, lookup: Number.NaN }, ...callers] : frames;
}
