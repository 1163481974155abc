import { isExcReturn, isHandlerMode, withoutThumbBit } from '../../model/cortex-m.js';
import type { CrashCapture, CrashRecord, CrashReport, Frame } from '../../model/crash.js';
import { describeFault, type Fault } from '../../model/faults.js';
import { formatWord } from '../../model/hex.js';
import { known } from '../../model/records.js';
import { callerIn } from './xtensa.js';

export type Registers = ReadonlyMap<string, bigint>;

type CopiedFields = 'arch' | 'reasonCode' | 'thread' | 'inInterrupt' | 'uptimeMs' | 'time' | 'buildId' | 'event';

/** What a format found out about a crash. */
export interface CrashFacts extends Pick<CrashReport, CopiedFields> {
  fault: Fault;
  registers: Registers;
  threadAddress?: number;
  /** As the firmware printed it, innermost first. */
  callTrace?: readonly { address: number; function?: string }[];
  /** In place of a call trace, where the firmware or its monitor printed source places. */
  frames?: Frame[];
  /** Present when there is a dump. */
  dumpBytes?: number;
  damage?: string[];
  capture: CrashCapture;
}

export function numberIn(registers: Registers, name: string): number | undefined {
  const value = registers.get(name);
  return value === undefined ? undefined : Number(BigInt.asIntN(64, value));
}

export function assembleCrash(facts: CrashFacts): CrashRecord {
  const { arch, fault, registers, threadAddress, dumpBytes, damage = [], capture } = facts;
  const { contextLost, memory, wordSize } = capture;
  const hex = (value: number | bigint): string => formatWord(value, wordSize);
  const xpsr = contextLost ? undefined : numberIn(registers, 'xpsr');
  const regions = memory.map(({ address, bytes }) => ({ address: hex(address), size: bytes.length }));
  return known({
    type: 'crash' as const,
    arch,
    ...describeFault(fault),
    cause: fault.cause,
    reasonCode: facts.reasonCode,
    faultAddress: fault.faultAddress,
    assertion: fault.assertion,
    event: facts.event,
    buildId: facts.buildId,
    thread: facts.thread,
    threadAddress: threadAddress === undefined ? undefined : hex(threadAddress),
    inInterrupt: facts.inInterrupt ?? (isHandlerMode(xpsr ?? 0) || undefined),
    uptimeMs: facts.uptimeMs,
    time: facts.time,
    registers: Object.fromEntries([...registers].map(([name, value]) => [name, hex(value)])),
    frames: contextLost ? [] : (facts.frames ?? framesWithoutElf(facts, hex)),
    backtraceNote: contextLost ? 'The CPU could not save the registers, so pc and lr are leftovers.' : undefined,
    coredump: dumpBytes === undefined ? undefined : { bytes: dumpBytes, regions },
    damaged: damage.length > 0 || undefined,
    damage: damage.length > 0 ? damage : undefined,
    capture,
  });
}

function framesWithoutElf({ arch, registers, callTrace = [] }: CrashFacts, hex: (value: number) => string): Frame[] {
  const pc = numberIn(registers, 'pc');
  if (arch === 'xtensa') return xtensaFrames(pc, numberIn(registers, 'a0'), callTrace, hex);
  const link = numberIn(registers, arch === 'riscv' ? 'ra' : 'lr');
  const top = callTrace[0]?.address === pc ? callTrace[0] : undefined;
  const callers: Frame[] = callTrace
    .slice(top ? 1 : 0)
    .map((caller) => known({ address: hex(caller.address), function: caller.function, trust: 'printed' }));
  if (pc === undefined) return callers;
  if (callers.length === 0 && link && link !== 0xffffffff && !isExcReturn(link)) {
    callers.push({ address: hex(withoutThumbBit(link)), trust: 'lr' });
  }
  return [known({ address: hex(pc), function: top?.function, trust: 'context' }), ...callers];
}

/** A printed Xtensa backtrace begins with the faulting frame, and gives each caller's call instruction. */
function xtensaFrames(
  pc: number | undefined,
  a0: number | undefined,
  callTrace: readonly { address: number }[],
  hex: (value: number) => string,
): Frame[] {
  if (callTrace.length > 0) return callTrace.map(({ address }) => ({ address: hex(address), trust: 'printed' }));
  if (pc === undefined) return [];
  const top: Frame = { address: hex(pc), trust: 'context' };
  return a0 ? [top, { address: hex(callerIn(a0, pc || 0x40000000)), trust: 'lr' }] : [top];
}
