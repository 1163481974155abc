import { XPSR_THUMB } from '../../../model/cortex-m.js';
import type { CrashRecord } from '../../../model/crash.js';
import { isBadJump, isDeliberate } from '../../../model/faults.js';
import { parseWord } from '../../../model/hex.js';
import { Memory, type MemoryRegion } from '../../../model/memory.js';
import type { FirmwareImage } from '../../../symbols/firmware-image.js';
import { ARM_REGISTER_NAMES, PC, SP } from '../../../symbols/unwind/arm-registers.js';
import type { Backtrace } from '../../backtrace.js';
import type { Cpu } from '../cpu.js';
import { withPrintedTrace } from './printed-trace.js';
import { StackWalker, type WalkStart } from './stack-walker.js';
import { operationAt } from './thumb.js';

export const cortexM: Cpu = {
  registerNames: ARM_REGISTER_NAMES,
  unwind: (image, crash, printed) =>
    crash.registers.pc !== undefined || crash.capture.contextLost
      ? withPrintedTrace(image, unwindCortexM(image, crash), printed)
      : printed,
  walk: (image, memory, context) =>
    new StackWalker(image, memory).walk({ registers: ARM_REGISTER_NAMES.map((name) => context[name]) }),
};

/** Unwinds under each reading of the crash that the dump leaves open, and keeps the one that the tables bear out best. */
function unwindCortexM(image: FirmwareImage, crash: CrashRecord): Backtrace {
  const { memory, stackPointers, contextLost } = crash.capture;
  const readings = memory.some((region) => region.lostBytes) ? [memory, memory.map(withGapFirst)] : [memory];
  const attempts = readings.flatMap((regions) =>
    (stackPointers.length > 0 ? stackPointers : [undefined]).map((sp) => {
      const walker = new StackWalker(image, new Memory(regions));
      if (!contextLost) return labelGuesses(walker.walk(startOf(image, crash, sp)), regions, sp);
      return { ...(sp === undefined ? { frames: [] } : walker.walkByScanning(sp)), note: crash.backtraceNote };
    }),
  );
  const best = attempts.reduce((leader, attempt) => (merit(attempt) > merit(leader) ? attempt : leader));
  const advice = best.note && adviceFor(crash);
  return advice ? { ...best, note: `${best.note} ${advice}` } : best;
}

/** The Zephyr option that would have given the rest. */
function adviceFor({
  coredump,
  damaged,
  inInterrupt,
  reasonCode,
  registers,
  capture,
}: CrashRecord): string | undefined {
  if (reasonCode === undefined || registers.msp !== undefined || damaged || capture.contextLost) return undefined;
  if (!coredump) return 'CONFIG_DEBUG_COREDUMP=y adds it.';
  if (!inInterrupt) return undefined;
  const hasStack = new Memory(capture.memory).from(capture.stackPointers[0] ?? -1) !== undefined;
  if (!hasStack) return 'CONFIG_DEBUG_COREDUMP_MEMORY_DUMP_THREADS=y adds the interrupt stack.';
  return registers.psp === undefined ? 'CONFIG_EXTRA_EXCEPTION_INFO=y adds its stack pointer.' : undefined;
}

function startOf(image: FirmwareImage, crash: CrashRecord, sp: number | undefined): WalkStart {
  const register = (name: string): number | undefined => {
    const text = crash.registers[name];
    return text === undefined ? undefined : parseWord(text);
  };
  const registers = ARM_REGISTER_NAMES.map(register);
  registers[SP] = sp;
  const pc = registers[PC] ?? 0;
  const isSoftware = crash.cause === 'stack-overflow' || isDeliberate(crash.cause);
  // An error handler that was simply called gives its return address, with the Thumb bit.
  const isAfterTrap = isSoftware && (pc % 2 === 1 || operationAt(image.memory, pc - 2) === 'supervisor-call');
  // A core without fault status shows a jump to an even address only by the Thumb bit that it cleared.
  const leftThumb = !isDeliberate(crash.cause) && ((register('xpsr') ?? XPSR_THUMB) & XPSR_THUMB) === 0;
  const entry = isBadJump(crash.cause) || leftThumb ? 'bad-jump' : isAfterTrap ? 'after-trap' : undefined;
  return { registers, entry, psp: register('psp') };
}

function withGapFirst(region: MemoryRegion): MemoryRegion {
  return { ...region, address: region.address + (region.lostBytes ?? 0) };
}

/** Whatever is read from a stack that lost lines may have been read from the wrong place. */
function labelGuesses(backtrace: Backtrace, regions: readonly MemoryRegion[], sp: number | undefined): Backtrace {
  const isShaken = regions.some(({ address, bytes, lostBytes }) => {
    return lostBytes && sp !== undefined && sp >= address - lostBytes && sp <= address + bytes.length + lostBytes;
  });
  if (!isShaken) return backtrace;
  const frames = backtrace.frames.map((frame) =>
    frame.trust === 'cfi' ? { ...frame, trust: 'scan' as const } : frame,
  );
  return { ...backtrace, frames };
}

function merit({ frames, note }: Backtrace): number {
  const checked = frames.filter(({ trust }) => trust === 'cfi').length;
  return checked * 4 + frames.length + (note === undefined ? 2 : 0);
}
