import { exceptionNumberOf, isInFaultHandler, withoutThumbBit, XPSR_THUMB } from '../../../model/cortex-m.js';
import type { Architecture, CrashRecord, Frame, RawCrash } from '../../../model/crash.js';
import { type Cause, type Fault, isDataAccess, isOverflow } from '../../../model/faults.js';
import { formatWord } from '../../../model/hex.js';
import type { LogRecord } from '../../../model/records.js';
import { assembleCrash, type Registers } from '../../crash/assembly.js';
import { decodeFaultStatus, faultOfException, faultStatusIn } from '../../crash/cortex-m-status.js';
import type { Printout } from './printout.js';
import { printedStackPointers, stackPointersOf } from './stack-pointer.js';
import { regionsOf, withAddressColumn } from './stack-rows.js';

/** For words whose address nobody printed. No stack can be here, so no pointer is mistaken for one into them. */
const NOWHERE = 0xe8000000;
const STACKED = ['r0', 'r1', 'r2', 'r3', 'r12', 'xpsr'];
const LEAST_STACKED = 3;

/**
 * Logs mention a pc for many reasons. A crash has most of an exception frame, or else the name or the status of a
 * fault beside it. `isCalm`: it was logged below the level of an error, as a note on an earlier crash would be.
 */
export function isCrash({ isCertain, registers, exception, heading }: Printout, isCalm: boolean): boolean {
  if (isCertain) return true;
  const hasLink = registers.has('lr') || registers.has('exc_return');
  const hasStatus = Boolean(registers.get('cfsr') || registers.get('hfsr'));
  const hasPlace = registers.has('pc') && Boolean(registers.get('pc') || registers.get('lr'));
  const hasFrame = hasPlace && hasLink && STACKED.filter((name) => registers.has(name)).length >= LEAST_STACKED;
  if (isCalm) return hasFrame && exception !== undefined;
  if (exception) return hasPlace || hasStatus;
  return hasFrame || (hasPlace && (hasStatus || (heading !== undefined && hasLink && registers.has('xpsr'))));
}

export function crashOf(printout: Printout, raw: RawCrash, { uptimeMs, time }: LogRecord): CrashRecord {
  const { system, thread } = printout;
  settleRegisters(printout);
  system?.mend?.(printout);
  const registers = new Map([...printout.registers].map(([name, value]) => [name, BigInt(value)]));
  const { fault, contextLost } = diagnose(printout, registers);

  const rows = withAddressColumn(printout.rows);
  const start = printedStackPointers(printout)[0];
  const memory = regionsOf(rows, start ?? NOWHERE);
  const isPlaced = start !== undefined || rows.every(({ address }) => address !== undefined);
  const dumpBytes = (isPlaced && memory.reduce((sum, { bytes }) => sum + bytes.length, 0)) || undefined;
  const stackPointers = system?.stackPointers?.(printout) ?? stackPointersOf(printout, memory);
  const capture = { raw, wordSize: 4 as const, memory, stackPointers, contextLost, heading: fault.heading };
  const facts = { arch: architectureOf(printout), fault, registers, frames: tracedFrames(printout), thread };
  return assembleCrash({ ...facts, uptimeMs, time, dumpBytes, capture });
}

function settleRegisters({ registers }: Printout): void {
  const [xpsr = XPSR_THUMB, excReturn] = [registers.get('xpsr'), registers.get('exc_return')];
  // An xPSR that the handler read for itself has no Thumb bit, and describes the handler.
  if (isInFaultHandler(xpsr) && !(xpsr & XPSR_THUMB)) {
    registers.delete('xpsr');
    registers.set('ipsr', exceptionNumberOf(xpsr));
  }
  // An interrupt handler that has called nothing has such a value in lr itself.
  const isInHandler = exceptionNumberOf(registers.get('xpsr') ?? 0) !== 0;
  if (!registers.has('lr') && excReturn !== undefined && isInHandler) {
    registers.set('lr', excReturn);
    registers.delete('exc_return');
  }
}

function diagnose(printout: Printout, registers: Registers): { fault: Fault; contextLost?: true } {
  const { verdict, heading, details } = printout;
  if (verdict) return { fault: { heading: verdict.cause === 'assert' ? undefined : heading, ...verdict } };
  const status = decodeFaultStatus(faultStatusIn(registers));
  const flagged = status.causes.filter((cause) => cause !== 'hard-fault');
  const causes = flagged.length > 0 || registers.has('cfsr') ? flagged : details;
  const active = printout.registers.get('ipsr') ?? printout.registers.get('xpsr') ?? 0;
  const taken = printout.exception ?? status.causes.at(-1) ?? faultOfException(exceptionNumberOf(active));
  let cause: Cause = causes.find(isOverflow) ?? causes[0] ?? taken ?? 'cpu-exception';
  if (cause === 'invalid-state' && registers.get('pc') === 0n) cause = 'null-call';

  const spelled = flagged.length > 0 ? undefined : printout.registers.get(cause === 'mpu-data' ? 'mmfar' : 'bfar');
  const address = status.address ?? printout.faultAddress ?? (isDataAccess(cause) ? spelled : undefined);
  const fault = { cause, heading, faultAddress: address === undefined ? undefined : formatWord(address) };
  const hasFailedToStack = flagged.includes('stack-overflow') || cause === 'mpu-stacking' || cause === 'bus-stacking';
  return { fault, contextLost: hasFailedToStack || undefined };
}

/** NuttX and RT-Thread print their asserts alike on every CPU. */
function architectureOf({ registers, exception }: Printout): Architecture | undefined {
  if (registers.has('cpsr')) return 'arm';
  return exception || ['lr', 'xpsr', 'cfsr', 'exc_return'].some((name) => registers.has(name)) ? 'cortex-m' : undefined;
}

function tracedFrames({ trace, registers, system }: Printout): Frame[] | undefined {
  if (trace.length === 0) return undefined;
  const pc = registers.get('pc');
  // A trace that the handler took of itself begins with its own frames.
  const own = trace.findIndex((address) => pc !== undefined && withoutThumbBit(address) === withoutThumbBit(pc));
  const trust = system?.traceTrust ?? 'printed';
  const callers = trace.slice(own + 1).map((address): Frame => ({ address: formatWord(address), trust }));
  return pc === undefined ? callers : [{ address: formatWord(pc), trust: 'context' }, ...callers];
}
