import { type CrashRecord, type CrashReport, type Frame, reportOf } from '../model/crash.js';
import { describeFault, type Fault, isBadJump, isDataAccess } from '../model/faults.js';
import { parseWord } from '../model/hex.js';
import { known } from '../model/records.js';
import type { FirmwareImage } from '../symbols/firmware-image.js';
import { assertionAt, expandCompact } from '../text/compact-log.js';
import type { Backtrace } from './backtrace.js';
import { operationAt } from './cpu/cortex-m/thumb.js';
import { CPUS } from './cpu/list.js';
import { findContradiction, findMismatch } from './elf-fit.js';
import { toSourceFrames } from './frames.js';
import { listZephyrThreads } from './rtos/zephyr/threads.js';

/** Completes a decoded crash with what the firmware's ELF file knows. */
export function analyzeCrash(image: FirmwareImage, crash: CrashRecord): CrashReport {
  if (crash.arch === 'javascript') return reportOf(crash);
  const mismatch = findMismatch(image, crash);
  if (mismatch) return { ...reportOf(crash), symbols: { state: 'mismatched', message: mismatch } };
  const contradiction = crash.buildId === undefined ? findContradiction(image, crash) : undefined;
  const backtrace = unwind(image, crash);
  const frames = keepPrintedNames(
    toSourceFrames(image, withoutNameAtZero(image, crash, backtrace), crash.capture.wordSize),
    crash.frames,
  );
  const threads = listZephyrThreads(image, crash, frames);
  const current = threads.find((thread) => thread.current);
  return known({
    ...reportOf(crash),
    ...(contradiction ? {} : sharpen(image, crash)),
    ...internedTexts(image, crash),
    thread: crash.thread ?? current?.name,
    threadAddress: crash.threadAddress ?? current?.address,
    frames,
    backtraceNote: backtrace.note,
    threads: threads.length > 0 ? threads : undefined,
    symbols: contradiction
      ? { state: 'suspect' as const, message: `The ELF file seems to be from another build: ${contradiction}.` }
      : { state: 'matched' as const },
  });
}

function internedTexts({ strings }: FirmwareImage, { capture, event }: CrashRecord): Partial<CrashReport> {
  const assertion = capture.assertionId === undefined ? undefined : assertionAt(strings, capture.assertionId);
  if (assertion) return { assertion, ...describeFault({ cause: 'assert', assertion }) };
  const log = capture.eventLog && expandCompact(strings, capture.eventLog);
  return event && log ? { event: { ...event, message: log.message } } : {};
}

function unwind(image: FirmwareImage, crash: CrashRecord): Backtrace {
  const printed = asPrinted(crash);
  return (crash.arch && CPUS[crash.arch]?.unwind(image, crash, printed)) ?? printed;
}

function asPrinted({ arch, registers, frames, backtraceNote }: CrashRecord): Backtrace {
  const pc = registers.pc === undefined ? Number.NaN : parseWord(registers.pc);
  const machine = frames.map(({ address: text, trust }, i) => {
    const address = parseWord(text);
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

function keepPrintedNames(frames: Frame[], printed: readonly Frame[]): Frame[] {
  return frames.map((frame) => {
    const name = frame.function ?? printed.find(({ address }) => address === frame.address)?.function;
    return name === undefined ? frame : { ...frame, function: name };
  });
}

/** The instruction at pc tells a read from a write, and on cores without fault status it is all there is. */
function sharpen(image: FirmwareImage, crash: CrashRecord): Partial<CrashReport> {
  const { pc } = crash.registers;
  if (crash.arch !== 'cortex-m' || pc === undefined || crash.capture.contextLost) return {};
  const operation = operationAt(image.memory, parseWord(pc));
  const access = operation === 'read' || operation === 'write' ? operation : undefined;
  const { cause, faultAddress } = crash;
  const { heading } = crash.capture;
  if (isDataAccess(cause)) return describeFault({ cause, faultAddress, access, heading });
  if (cause !== 'hard-fault' && cause !== 'cpu-exception') return {};

  let fault: Fault | undefined;
  if (parseWord(pc) === 0) fault = { cause, detail: 'call through a null pointer' };
  else if (operation === 'undefined') fault = { cause, detail: 'undefined instruction' };
  else if (operation === 'breakpoint') fault = { cause, detail: 'breakpoint without a debugger' };
  else if (access)
    fault = { cause, detail: `${access === 'read' ? 'read of' : 'write to'} an invalid or unaligned address` };
  return fault ? describeFault({ ...fault, heading }) : {};
}
