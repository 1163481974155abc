import type { Architecture } from '../../model/crash.js';
import { cortexM } from './cortex-m/backtrace.js';
import type { Cpu } from './cpu.js';
import { riscv } from './riscv/backtrace.js';
import { xtensa } from './xtensa/backtrace.js';

/** On any other, the backtrace is the one that the firmware printed. */
export const CPUS: Partial<Record<Architecture, Cpu>> = { 'cortex-m': cortexM, riscv, xtensa };
