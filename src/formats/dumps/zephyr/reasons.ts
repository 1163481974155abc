import type { Architecture } from '../../../model/crash.js';
import type { Cause } from '../../../model/faults.js';

/** `k_fatal_error_reason`. */
const KERNEL_REASONS: readonly Cause[] = [
  'cpu-exception',
  'unhandled-interrupt',
  'stack-overflow',
  'oops',
  'panic',
  'work-timeout',
];

const FIRST_ARCH_REASON = 16;
/** `k_fatal_error_reason_arch`, all of which Zephyr prints as "Unknown error". */
const CORTEX_M_REASONS: readonly Cause[] = [
  'mpu-fault',
  'mpu-stacking',
  'mpu-unstacking',
  'mpu-data',
  'mpu-instruction',
  'mpu-lazy-fp',
  'bus-fault',
  'bus-stacking',
  'bus-unstacking',
  'bus-error',
  'bus-imprecise',
  'bus-instruction',
  'bus-lazy-fp',
  'usage-fault',
  'division-by-zero',
  'unaligned-access',
  'stack-overflow',
  'no-coprocessor',
  'invalid-exception-return',
  'invalid-state',
  'undefined-instruction',
  'secure-fault',
  'secure-entry',
  'secure-signature',
  'secure-return',
  'secure-attribution',
  'secure-transition',
  'secure-lazy-fp',
  'secure-lazy-fp',
];

export function causeOfReasonCode(code: number, arch: Architecture | undefined): Cause | undefined {
  const mayBeCortexM = arch === undefined || arch === 'cortex-m';
  return KERNEL_REASONS[code] ?? (mayBeCortexM ? CORTEX_M_REASONS[code - FIRST_ARCH_REASON] : undefined);
}

/** The word between the stars of a fault heading. */
export const HEADINGS: ReadonlyMap<string, Cause> = new Map([
  ['HARD', 'hard-fault'],
  ['MPU', 'mpu-fault'],
  ['BUS', 'bus-fault'],
  ['USAGE', 'usage-fault'],
  ['SECURE', 'secure-fault'],
]);

/** The lines under a heading, by their beginning. Some mean one thing under MPU and another under BUS. */
const DETAILS: readonly (readonly [start: string, cause: Cause, underBusFault?: Cause])[] = [
  ['stacking error', 'mpu-stacking', 'bus-stacking'],
  ['unstacking error', 'mpu-unstacking', 'bus-unstacking'],
  ['floating-point lazy state', 'mpu-lazy-fp', 'bus-lazy-fp'],
  ['data access violation', 'mpu-data'],
  ['instruction access violation', 'mpu-instruction'],
  ['precise data bus error', 'bus-error'],
  ['imprecise data bus error', 'bus-imprecise'],
  ['instruction bus error', 'bus-instruction'],
  ['division by zero', 'division-by-zero'],
  ['unaligned memory access', 'unaligned-access'],
  ['stack overflow', 'stack-overflow'],
  ['no coprocessor', 'no-coprocessor'],
  ['illegal load of exc_return', 'invalid-exception-return'],
  ['illegal use of the epsr', 'invalid-state'],
  ['attempt to execute undefined', 'undefined-instruction'],
  ['invalid entry point', 'secure-entry'],
  ['invalid integrity signature', 'secure-signature'],
  ['invalid exception return', 'secure-return'],
  ['attribution unit violation', 'secure-attribution'],
  ['invalid transition', 'secure-transition'],
  ['lazy state', 'secure-lazy-fp'],
  ['bus fault on vector table', 'vector-table'],
  ['debug event', 'breakpoint'],
];

export function causeOfDetail(text: string, heading: Cause | undefined): Cause | undefined {
  const lower = text.toLowerCase();
  const [, cause, underBusFault] = DETAILS.find(([start]) => lower.startsWith(start)) ?? [];
  return (heading === 'bus-fault' && underBusFault) || cause;
}
