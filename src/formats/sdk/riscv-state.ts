import { ByteCursor } from '../../model/bytes.js';
import { accessOf, isDataAccess } from '../../model/faults.js';
import { formatWord } from '../../model/hex.js';
import type { Memory } from '../../model/memory.js';
import { RISCV_CAUSES } from '../crash/riscv.js';
import { causeOfReasonCode } from '../dumps/zephyr/reasons.js';
import { type CpuState, NO_ZEPHYR_REASON } from './cpu-state.js';

/** The words of `ft_riscv_state`, before Zephyr's reason. */
const SAVED = (
  'pc ra sp gp tp t0 t1 t2 s0 s1 a0 a1 a2 a3 a4 a5 a6 a7 s2 s3 s4 s5 s6 s7 s8 s9 s10 s11 t3 t4 t5 t6 ' +
  'mcause mtval mstatus'
).split(' ');
const STACK_BYTES = 1024;
const IS_INTERRUPT = 2 ** 31;
/** A CLIC keeps more in the rest of mcause. */
const CODE_BITS = 0xfff;

export function readRiscvState(state: Uint8Array, memory: Memory): CpuState | undefined {
  if (state.length < (SAVED.length + 1) * 4) return undefined;
  const cursor = new ByteCursor(state);
  const registers = new Map(SAVED.map((name) => [name, cursor.u32()]));
  const zephyrReason = cursor.u32();
  const reasonCode = zephyrReason === NO_ZEPHYR_REASON ? undefined : zephyrReason;
  const [sp = 0, mcause = 0, mtval = 0] = ['sp', 'mcause', 'mtval'].map((name) => registers.get(name));
  const trapped = mcause >= IS_INTERRUPT ? 'unhandled-interrupt' : RISCV_CAUSES[mcause & CODE_BITS];
  const cause = (reasonCode ? causeOfReasonCode(reasonCode, 'riscv') : trapped) ?? 'cpu-exception';
  // After an overflow sp may be below RAM, and the stack is saved from where RAM begins.
  const hasStack = memory.regions.some(({ address }) => address >= sp && address < sp + STACK_BYTES);
  return {
    arch: 'riscv',
    registers,
    reasonCode,
    fault: { cause, access: accessOf(cause), faultAddress: isDataAccess(cause) ? formatWord(mtval) : undefined },
    firstArgument: registers.get('a0'),
    damage: hasStack ? undefined : `The stack at ${formatWord(sp)} was not saved: it is outside ft_configuration.ram.`,
  };
}
