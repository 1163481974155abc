import { exceptionNumberOf } from '../../model/cortex-m.js';
import type { Architecture, CrashRecord, RawCrash } from '../../model/crash.js';
import type { Fault } from '../../model/faults.js';
import type { WordSize } from '../../model/hex.js';
import type { MemoryRegion } from '../../model/memory.js';
import { assembleCrash, numberIn, type Registers } from './assembly.js';
import { faultOfException, faultOfRegisters, faultStatusAmong } from './cortex-m-status.js';

export interface HaltedCore {
  arch: Architecture;
  wordSize: WordSize;
  registers: Registers;
  memory: MemoryRegion[];
  raw: RawCrash;
}

/** A debugger saves a core wherever it stands, which after a fault is inside the handler. */
export function crashOfHaltedCore({ arch, wordSize, memory, raw, ...core }: HaltedCore): CrashRecord {
  const exception = exceptionNumberOf(numberIn(core.registers, 'xpsr') ?? 0);
  const taken = arch === 'cortex-m' ? faultOfException(exception) : undefined;
  const registers = new Map([...core.registers, ...(taken ? faultStatusAmong(memory) : [])]);
  const fault: Fault = taken ? faultOfRegisters(registers, taken) : { cause: 'halted' };
  const sp = numberIn(registers, 'sp');
  const capture = { raw, wordSize, memory, stackPointers: sp === undefined ? [] : [sp] };
  const crash = assembleCrash({ arch, fault, registers, dumpBytes: raw.bytes.length, capture });
  // The handler's own mode says nothing about the code that faulted.
  if (taken) delete crash.inInterrupt;
  return crash;
}
