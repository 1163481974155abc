import { ByteCursor } from '../../model/bytes.js';
import {
  BASIC_FRAME_BYTES,
  EXCEPTION_FRAME,
  FPU_FRAME_BYTES,
  hasFpuFrame,
  isExcReturn,
  isRealigned,
  usesProcessStack,
  withoutThumbBit,
} from '../../model/cortex-m.js';
import type { CrashRecord, RawCrash } from '../../model/crash.js';
import { type Cause, type Fault, isDataAccess, isOverflow } from '../../model/faults.js';
import { formatWord } from '../../model/hex.js';
import { Memory, type MemoryRegion } from '../../model/memory.js';
import { known } from '../../model/records.js';
import { placeholderFor } from '../../text/compact-log.js';
import { assembleCrash, type CrashFacts } from '../crash/assembly.js';
import { decodeFaultStatus } from '../crash/cortex-m-status.js';
import { assertionAmong } from '../dialects/zephyr/fault-text.js';
import { causeOfReasonCode } from '../dumps/zephyr/reasons.js';
import { asArray, asBytes, asLabel, asUint32 } from '../framing/untrusted-values.js';
import { toCompactLog } from './log-entries.js';

/** The words of `ft_fault`. */
const SAVED = 'r4 r5 r6 r7 r8 r9 r10 r11 msp psp exc_return cfsr hfsr mmfar bfar'.split(' ');
const FAULT_BYTES = (SAVED.length + 2) * 4;
const NO_ZEPHYR_REASON = 0xffffffff;
const CAUSE_OF_EXCEPTION: Readonly<Record<number, Cause>> = {
  3: 'hard-fault',
  4: 'mpu-fault',
  5: 'bus-fault',
  6: 'usage-fault',
  7: 'secure-fault',
};

export interface CrashOrigin extends Pick<CrashFacts, 'uptimeMs' | 'time' | 'buildId'> {
  raw: RawCrash;
  /** The log lines that came with it. */
  lines: readonly string[];
}

export function readTraceEvent(field: unknown, { raw, lines: _, ...origin }: CrashOrigin): CrashRecord {
  const [label, pc, caller, ...log] = asArray(field);
  const name = asLabel(label) ?? 'unnamed';
  const eventLog = toCompactLog(log);
  const returns = [pc, caller]
    .flatMap((value) => asUint32(value) ?? [])
    .filter((value) => value && !isExcReturn(value));
  return assembleCrash({
    ...origin,
    fault: { cause: 'trace-event', detail: name },
    event: known({ name, message: eventLog && placeholderFor(eventLog) }),
    registers: new Map(),
    callTrace: returns.map((address) => ({ address: withoutThumbBit(address) })),
    capture: { raw, wordSize: 4, memory: [], stackPointers: [], eventLog },
  });
}

export function readCrash(
  field: unknown,
  memoryField: unknown,
  { raw, lines, ...origin }: CrashOrigin,
): CrashRecord | undefined {
  const [state, isAssert, thread] = asArray(field);
  const stateBytes = asBytes(state);
  if (!stateBytes || stateBytes.length < FAULT_BYTES) return undefined;
  const cursor = new ByteCursor(stateBytes);
  const registers = new Map(SAVED.map((name) => [name, cursor.u32()]));
  const exception = cursor.u32();
  const zephyrReason = cursor.u32();
  const reasonCode = zephyrReason === NO_ZEPHYR_REASON ? undefined : zephyrReason;

  const memory = readRegions(memoryField);
  const excReturn = registers.get('exc_return') ?? 0;
  const frameAddress = registers.get(usesProcessStack(excReturn) ? 'psp' : 'msp') ?? 0;
  const fault = diagnose(registers, exception, reasonCode, Boolean(isAssert));
  // Zephyr's own assert is a panic, after it has logged its text.
  const assertion = fault.cause === 'panic' ? assertionAmong(lines.slice(-3)) : undefined;
  if (assertion) Object.assign(fault, { cause: 'assert', assertion });
  const frame = EXCEPTION_FRAME.map((_, i) => new Memory(memory).u32(frameAddress + i * 4));
  const hasFrame = !frame.includes(undefined);
  // Zephyr's stack sentinel reports an overflow by a supervisor call, whose frame is good.
  const contextLost = isOverflow(fault.cause) && (exception !== 11 || !hasFrame);

  let sp = frameAddress;
  if (hasFrame && !contextLost) {
    for (const [i, name] of EXCEPTION_FRAME.entries()) registers.set(name, frame[i] ?? 0);
    sp +=
      (hasFpuFrame(excReturn) ? FPU_FRAME_BYTES : BASIC_FRAME_BYTES) +
      (isRealigned(registers.get('xpsr') ?? 0) ? 4 : 0);
  }
  registers.set('sp', sp >>> 0);
  if (fault.cause === 'invalid-state' && registers.get('pc') === 0) fault.cause = 'null-call';
  const isUndeclared = !hasFrame && !contextLost;
  return assembleCrash({
    ...origin,
    arch: 'cortex-m',
    fault,
    reasonCode,
    thread: asLabel(thread),
    registers: new Map([...registers].map(([name, value]) => [name, BigInt(value)])),
    dumpBytes: memory.reduce((sum, { bytes }) => sum + bytes.length, stateBytes.length),
    damage: isUndeclared ? [`The stack at ${formatWord(sp)} was not saved: it is outside ft_configuration.ram.`] : [],
    capture: {
      raw,
      wordSize: 4,
      memory,
      stackPointers: [sp],
      contextLost,
      dumpOnly: true,
      assertionId: isAssert ? frame[0] : undefined,
    },
  });
}

function readRegions(field: unknown): MemoryRegion[] {
  return asArray(field).flatMap((region) => {
    const [start, contents] = asArray(region);
    const [address, bytes] = [asUint32(start), asBytes(contents)];
    return address === undefined || !bytes ? [] : [{ address, bytes }];
  });
}

function diagnose(
  registers: Map<string, number>,
  exception: number,
  reasonCode: number | undefined,
  isAssert: boolean,
): Fault {
  if (isAssert) return { cause: 'assert' };
  const status = decodeFaultStatus(Object.fromEntries(registers));
  const coded = reasonCode ? causeOfReasonCode(reasonCode, 'cortex-m') : undefined;
  const cause = coded ?? status.causes[0] ?? CAUSE_OF_EXCEPTION[exception] ?? 'cpu-exception';
  // Zephyr clears the status registers before the SDK sees them, but leaves the addresses.
  const kept =
    coded === 'bus-error' ? registers.get('bfar') : coded === 'mpu-data' ? registers.get('mmfar') : undefined;
  const address = isDataAccess(cause) ? (status.address ?? kept) : undefined;
  return { cause, faultAddress: address === undefined ? undefined : formatWord(address) };
}
