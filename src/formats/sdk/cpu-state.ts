import type { Architecture } from '../../model/crash.js';
import type { Fault } from '../../model/faults.js';

export const NO_ZEPHYR_REASON = 0xffffffff;

/** What the state of a CPU says by itself, before any cause that the firmware gives. */
export interface CpuState {
  arch: Architecture;
  registers: Map<string, number>;
  fault: Fault;
  reasonCode?: number;
  /** The register in which FT_ASSERT leaves its id. */
  firstArgument?: number;
  contextLost?: boolean;
  /** Why there are no registers of the code that faulted. */
  damage?: string;
  mpuControl?: number;
}
