import { isExcReturn, withoutThumbBit } from '../../model/cortex-m.js';
import type { CrashRecord, RawCrash } from '../../model/crash.js';
import type { Fault } from '../../model/faults.js';
import { Memory } from '../../model/memory.js';
import { known } from '../../model/records.js';
import { placeholderFor } from '../../text/compact-log.js';
import { assembleCrash, type CrashFacts } from '../crash/assembly.js';
import { assertionAmong } from '../dialects/zephyr/fault-text.js';
import { asArray, asBytes, asLabel, asUint32 } from '../framing/untrusted-values.js';
import { readCause } from './causes.js';
import { readCortexMState } from './cortex-m-state.js';
import { toCompactLog } from './log-entries.js';
import { Key } from './protocol.js';
import { readRiscvState } from './riscv-state.js';
import { readSavedMemory } from './saved-memory.js';

/** The keys under which a message may have a CPU's state. */
const STATE_READERS = [
  [Key.crash, readCortexMState],
  [Key.riscvState, readRiscvState],
  [Key.snapshot, readCortexMState],
] as const;

type Fields = ReadonlyMap<unknown, unknown>;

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

export function hasCpuState(fields: Fields): boolean {
  return STATE_READERS.some(([key]) => fields.has(key));
}

/** A crash or a snapshot. Undefined if the CPU's state is missing or too short. */
export function readCrash(fields: Fields, { raw, lines, ...origin }: CrashOrigin): CrashRecord | undefined {
  const [key, readState] = STATE_READERS.find(([each]) => fields.has(each)) ?? STATE_READERS[0];
  const [stateField, isAssert, thread] = asArray(fields.get(key));
  const stateBytes = asBytes(stateField) ?? new Uint8Array();
  const { regions, mpu } = readSavedMemory(fields.get(Key.memory));
  const state = readState(stateBytes, new Memory(regions));
  if (!state) return undefined;

  const given = readCause(fields.get(Key.cause));
  const fault = given?.fault ?? (isAssert ? { cause: 'assert' } : withLoggedAssertion(state.fault, lines));
  const sp = state.registers.get('sp');
  return assembleCrash({
    ...origin,
    arch: state.arch,
    fault,
    event: given?.event,
    reasonCode: state.reasonCode,
    thread: asLabel(thread),
    registers: new Map([...state.registers].map(([name, value]) => [name, BigInt(value)])),
    dumpBytes: regions.reduce((sum, { bytes }) => sum + bytes.length, stateBytes.length),
    damage: state.damage === undefined ? [] : [state.damage],
    capture: {
      raw,
      wordSize: 4,
      memory: regions,
      stackPointers: sp === undefined ? [] : [sp],
      contextLost: state.contextLost,
      dumpOnly: fault.cause !== 'trace-event',
      assertionId: isAssert && !given ? state.firstArgument : undefined,
      starvedThread: given?.starvedThread,
      mpu: mpu && { ...mpu, control: state.mpuControl ?? mpu.control },
    },
  });
}

/** Zephyr's own assert is a panic, after it has logged its text. */
function withLoggedAssertion(fault: Fault, lines: readonly string[]): Fault {
  const assertion = fault.cause === 'panic' ? assertionAmong(lines.slice(-3)) : undefined;
  return assertion ? { ...fault, cause: 'assert', assertion } : fault;
}
