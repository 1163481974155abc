import type { CrashRecord } from '../../../model/crash.js';
import { isBadJump } from '../../../model/faults.js';
import { parseWord } from '../../../model/hex.js';
import { Memory } from '../../../model/memory.js';
import type { FirmwareImage } from '../../../symbols/firmware-image.js';
import type { Backtrace } from '../../backtrace.js';
import { betterOf } from '../choice.js';
import type { Cpu } from '../cpu.js';
import { riscvCallBefore } from './calls.js';
import { RISCV_REGISTER_NAMES, walkRiscv } from './stack-walker.js';

export const riscv: Cpu = {
  registerNames: RISCV_REGISTER_NAMES,
  unwind: (image, crash, printed) => (crash.registers.pc === undefined ? printed : unwindRiscv(image, crash, printed)),
  walk: (image, memory, context) =>
    walkRiscv(image, memory, {
      pc: context.pc ?? 0,
      registers: RISCV_REGISTER_NAMES.map((name) => context[name]),
    }),
  callBefore: riscvCallBefore,
};

function unwindRiscv(image: FirmwareImage, crash: CrashRecord, printed: Backtrace): Backtrace {
  const registers = RISCV_REGISTER_NAMES.map((name) => crash.registers[name]).map((text) =>
    text === undefined ? undefined : parseWord(text),
  );
  const pc = parseWord(crash.registers.pc ?? '0');
  // A binary coredump has no mcause, so only the pc shows a call through a null pointer.
  const start = { pc, registers, isBadJump: isBadJump(crash.cause) || (pc === 0 && !image.isCode(0)) };
  return betterOf(crash, walkRiscv(image, new Memory(crash.capture.memory), start), printed);
}
