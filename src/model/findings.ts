/** What a dump shows beyond its backtrace. */

export const FINDING_KINDS = [
  'null-pointer',
  'zero-divisor',
  'stack-overflow',
  'stack-nearly-full',
  'deadlock',
  'stuck-thread',
  'heap-full',
  'heap-corrupt',
  'fault-address',
  'interrupts',
  'mpu',
] as const;
export type FindingKind = (typeof FINDING_KINDS)[number];

export interface Evidence {
  /** Like a finding's message, this holds nothing that was read from the program's data. */
  text: string;
  /** What a variable, a register or a word of memory held. It is shown after the text, to those who may read memory. */
  value?: string;
}

export interface Finding {
  kind: FindingKind;
  /** One sentence, with no full stop. It has names, sizes and the fault address, but no value of the program's data. */
  message: string;
  /** The dump suggests this, and does not prove it. */
  guess?: boolean;
  /** This is why the firmware stopped, so the crash is titled and grouped by it. */
  isCause?: boolean;
  /** The threads that it is about, by name or else by address. */
  threads?: string[];
  /** For a deadlock or a stuck thread: the functions of the application in which those threads stand. */
  functions?: string[];
  evidence: Evidence[];
}

export interface StackUse {
  /** The lowest address. */
  address?: string;
  size?: number;
  /** The most bytes that were ever in use. More than `size` after an overflow. */
  used?: number;
  /** The stack had no fill pattern or was not saved whole, so `used` is only its depth at the crash. */
  atLeast?: boolean;
}

export interface Wait {
  /** Such as `mutex`, `semaphore`, `queue`, `event`, `thread` or `notification`; `object` if the type is not known. */
  kind: string;
  /** The variable, such as `flash_lock` or `bus.lock`, or else the address. */
  name?: string;
  address?: string;
  /** The thread that holds it, by name or else by address. */
  owner?: string;
  ownerAddress?: string;
  /** The wait would have ended by itself. */
  timeout?: boolean;
}

export interface HeapReport {
  name: string;
  address: string;
  /** In bytes, with the allocator's headers. */
  size: number;
  used?: number;
  free?: number;
  /** The largest request that could have been met. */
  largestFree?: number;
  /** The most bytes that were ever in use, if the allocator counts them. */
  mostUsed?: number;
  corrupt?: boolean;
}

export interface InterruptReport {
  /** The IRQ number. The core's own exceptions are negative, as CMSIS has them. */
  number: number;
  /** From the SVD file or the architecture; otherwise such as `IRQ 5`. */
  name: string;
  handler?: string;
  active?: boolean;
  pending?: boolean;
  enabled?: boolean;
  priority?: number;
}

export type MpuAccess = 'none' | 'read' | 'read-write';

export interface MpuRegion {
  number: number;
  address: string;
  size: number;
  privileged: MpuAccess;
  unprivileged: MpuAccess;
  executable: boolean;
  /** Armv7-M: a bit for each eighth of the region that is left out. */
  disabledSubregions?: number;
  /** This region forbade the access that faulted. */
  refused?: boolean;
}

export interface MpuReport {
  enabled: boolean;
  /** Privileged code may use addresses that no region covers. */
  background: boolean;
  /** Those that are enabled. */
  regions: MpuRegion[];
}

/** The registers of a Cortex-M's MPU. Those of its regions share one address, so they cannot be saved as memory. */
export interface MpuRegisters {
  /** 7 also stands for Armv6-M, which has the same layout. */
  version: 7 | 8;
  /** MPU_CTRL. */
  control: number;
  /** By region number: MPU_RBAR, and MPU_RASR or MPU_RLAR. */
  regions: [base: number, attributes: number][];
}

/** For those who may not read memory. */
export function withoutValues(findings: readonly Finding[]): Finding[] {
  return findings.map((finding) => ({ ...finding, evidence: finding.evidence.map(({ text }) => ({ text })) }));
}
