import type { Cause, Fault } from '../../model/faults.js';
import { formatWord } from '../../model/hex.js';
import { Memory, type MemoryRegion } from '../../model/memory.js';
import { numberIn, type Registers } from './assembly.js';

/** CFSR bits (Armv7-M B3.2.15, Armv8-M D1.2.11). A failed stacking comes first: it explains the other bits. */
const CFSR_CAUSES: readonly (readonly [bit: number, cause: Cause])[] = [
  [20, 'stack-overflow'],
  [4, 'mpu-stacking'],
  [12, 'bus-stacking'],
  [3, 'mpu-unstacking'],
  [11, 'bus-unstacking'],
  [0, 'mpu-instruction'],
  [1, 'mpu-data'],
  [5, 'mpu-lazy-fp'],
  [8, 'bus-instruction'],
  [9, 'bus-error'],
  [10, 'bus-imprecise'],
  [13, 'bus-lazy-fp'],
  [16, 'undefined-instruction'],
  [17, 'invalid-state'],
  [18, 'invalid-exception-return'],
  [19, 'no-coprocessor'],
  [24, 'unaligned-access'],
  [25, 'division-by-zero'],
];
const MMARVALID = 1 << 7;
const BFARVALID = 1 << 15;
const HFSR_VECTTBL = 1 << 1;
const HFSR_DEBUGEVT = 1 << 31;

/** In the system control block. */
const STATUS_ADDRESSES = { cfsr: 0xe000ed28, hfsr: 0xe000ed2c, mmfar: 0xe000ed34, bfar: 0xe000ed38 };
/** From exception number 3. */
const FAULT_EXCEPTIONS: readonly Cause[] = ['hard-fault', 'mpu-fault', 'bus-fault', 'usage-fault', 'secure-fault'];

export interface FaultStatus {
  cfsr?: number;
  hfsr?: number;
  mmfar?: number;
  bfar?: number;
}

/** Every cause that the status registers report, the root cause first, and the address if they vouch for one. */
export function decodeFaultStatus({ cfsr = 0, hfsr = 0, mmfar, bfar }: FaultStatus): {
  causes: Cause[];
  address?: number;
} {
  const causes = CFSR_CAUSES.filter(([bit]) => cfsr & (1 << bit)).map(([, cause]) => cause);
  if (hfsr & HFSR_VECTTBL) causes.push('vector-table');
  if (hfsr & HFSR_DEBUGEVT) causes.push('breakpoint');
  if (hfsr !== 0) causes.push('hard-fault');
  return { causes, address: cfsr & MMARVALID ? mmfar : cfsr & BFARVALID ? bfar : undefined };
}

/** The status among a crash's registers, where CFSR may be given as its three parts. */
export function faultStatusIn(registers: Registers): FaultStatus {
  const register = (name: string): number | undefined => numberIn(registers, name);
  const parts = (register('mmfsr') ?? 0) | ((register('bfsr') ?? 0) << 8) | ((register('ufsr') ?? 0) << 16);
  return { cfsr: register('cfsr') ?? parts, hfsr: register('hfsr'), mmfar: register('mmfar'), bfar: register('bfar') };
}

/** The fault that the status registers tell of. `fallback` is the exception that was taken. */
export function faultOfRegisters(registers: Registers, fallback: Cause, heading?: string): Fault {
  const { causes, address } = decodeFaultStatus(faultStatusIn(registers));
  const cause = causes.find((each) => each !== 'hard-fault') ?? fallback;
  return {
    cause: cause === 'invalid-state' && numberIn(registers, 'pc') === 0 ? 'null-call' : cause,
    faultAddress: address === undefined ? undefined : formatWord(address),
    heading,
  };
}

/** The exception that a name such as "MemManage", "BUS FAULT HANDLER" or "HardFault" stands for. */
export function exceptionNamed(name: string): Cause | undefined {
  const word = /^(?:hard|mem|bus|usage|secure)/i.exec(name)?.[0].toLowerCase();
  return word === undefined ? undefined : word === 'mem' ? 'mpu-fault' : (`${word}-fault` as Cause);
}

export function faultOfException(number: number): Cause | undefined {
  return FAULT_EXCEPTIONS[number - 3];
}

/** The status registers, where a dump has them as memory. */
export function faultStatusAmong(regions: readonly MemoryRegion[]): [string, bigint][] {
  const memory = new Memory(regions);
  return Object.entries(STATUS_ADDRESSES).flatMap(([name, address]): [string, bigint][] => {
    const value = memory.u32(address);
    return value === undefined ? [] : [[name, BigInt(value)]];
  });
}
