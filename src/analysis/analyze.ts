import {
  type CrashRecord,
  type CrashReport,
  type Frame,
  needsElf,
  reportOf,
  type ThreadReport,
} from '../model/crash.js';
import { describeFault, type Fault, isDataAccess } from '../model/faults.js';
import { formatWord, parseWord } from '../model/hex.js';
import { known } from '../model/records.js';
import type { FirmwareImage } from '../symbols/firmware-image.js';
import { assertionAt, expandCompact } from '../text/compact-log.js';
import type { MachineFrame } from './backtrace.js';
import { isSavedInHandler } from './cpu/cortex-m/exception-frame.js';
import { operationAt } from './cpu/cortex-m/thumb.js';
import { findContradiction, findMismatch } from './elf-fit.js';
import { isDisguisedAbort } from './esp-abort.js';
import { withFindings } from './findings/findings.js';
import { toSourceFrames } from './frames.js';
import { type MachineThread, unwindStacks } from './stacks.js';

type FrameNamer = (machine: readonly MachineFrame[]) => Frame[];

/** Completes a decoded crash with what the firmware's ELF file knows. With `unwind` a caller can keep the stacks. */
export function analyzeCrash(image: FirmwareImage, crash: CrashRecord, unwind = unwindStacks): CrashReport {
  if (!needsElf(crash)) return reportOf(crash);
  const mismatch = findMismatch(image, crash);
  if (mismatch) return { ...reportOf(crash), symbols: { state: 'mismatched', message: mismatch } };
  const contradiction = crash.buildId === undefined ? findContradiction(image, crash) : undefined;
  const stacks = unwind(image, crash);
  const { backtrace } = stacks;
  const name: FrameNamer = (machine) => toSourceFrames(image, machine, crash.capture.wordSize);
  const frames = keepPrintedNames(name(backtrace.frames), crash.frames);
  const threads = stacks.threads.map((thread) => reportThread(thread, name, crash));
  const current = threads.find((thread) => thread.current);
  const report: CrashReport = known({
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
  return contradiction ? report : withFindings(report, stacks);
}

function reportThread(
  { address, backtrace, ...facts }: MachineThread,
  name: FrameNamer,
  crash: CrashRecord,
): ThreadReport {
  return known({ address: formatWord(address, crash.capture.wordSize), ...facts, frames: name(backtrace.frames) });
}

function internedTexts({ strings }: FirmwareImage, { capture, event }: CrashRecord): Partial<CrashReport> {
  const assertion = capture.assertionId === undefined ? undefined : assertionAt(strings, capture.assertionId);
  if (assertion) return { assertion, ...describeFault({ cause: 'assert', assertion }) };
  const log = capture.eventLog && expandCompact(strings, capture.eventLog);
  return event && log ? { event: { ...event, message: log.message } } : {};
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
  if (isDisguisedAbort(image, crash))
    return { cause: 'abort', faultAddress: undefined, ...describeFault({ cause: 'abort' }) };
  if (crash.arch !== 'cortex-m' || pc === undefined || crash.capture.contextLost || isSavedInHandler(crash)) return {};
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
