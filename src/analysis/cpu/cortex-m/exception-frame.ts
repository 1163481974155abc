import {
  BASIC_FRAME_BYTES,
  FPU_FRAME_BYTES,
  hasCalleeFrame,
  hasFpuFrame,
  isInFaultHandler,
  isRealigned,
  XPSR_THUMB,
} from '../../../model/cortex-m.js';
import type { CrashRecord } from '../../../model/crash.js';
import { parseWord } from '../../../model/hex.js';
import type { Memory } from '../../../model/memory.js';
import { LR, PC, type Registers, SP } from '../../../symbols/unwind/arm-registers.js';

const STACKED = [0, 1, 2, 3, 12, LR, PC];
const CALLEE_FRAME_BYTES = 0x28;

/** The registers of the code that an exception interrupted, if a believable frame is at the address. */
export function popExceptionFrame(
  memory: Memory,
  address: number,
  excReturn: number,
  current: Registers,
): Registers | undefined {
  const registers = [...current];
  let frame = address;
  if (hasCalleeFrame(excReturn)) {
    for (let register = 4; register <= 11; register++) registers[register] = memory.u32(frame + (register - 2) * 4);
    frame += CALLEE_FRAME_BYTES;
  }
  const xpsr = memory.u32(frame + 28);
  if (xpsr === undefined || !(xpsr & XPSR_THUMB)) return undefined;
  for (const [slot, register] of STACKED.entries()) registers[register] = memory.u32(frame + slot * 4);
  registers[SP] = frame + (hasFpuFrame(excReturn) ? FPU_FRAME_BYTES : BASIC_FRAME_BYTES) + (isRealigned(xpsr) ? 4 : 0);
  return registers[PC] === undefined ? undefined : registers;
}

/** Then the instruction at pc is the fault handler's, and says nothing about the fault. */
export function isSavedInHandler({ arch, registers }: CrashRecord): boolean {
  return arch === 'cortex-m' && isInFaultHandler(parseWord(registers.xpsr ?? '0'));
}
