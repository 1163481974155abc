/** The frames in which ESP-IDF keeps a task's registers on its stack (`xtensa_context.h`, `rvruntime-frames.h`). */
import type { Memory } from '../../../model/memory.js';
import { RISCV_SAVED_REGISTERS } from '../../crash/riscv.js';
import type { EspArchitecture } from './dump.js';

const XTENSA_FRAME = ['pc', 'ps', ...Array.from({ length: 16 }, (_, i) => `a${i}`), 'sar'];
const XTENSA_CAUSE_AT = 80;
const SOLICITED_FRAME_BYTES = 32;
const RISCV_INTERRUPT_FRAME_BYTES = 128;
/** In place of the first word of the frame of the task that crashed. */
const CRASHED_MARK = 0xdeadbeef;
/** A task whose stack pointer is corrupt gets a made-up frame with this pc. */
const FAKE_STACK = 0x20000000;
const MAX_FRAME_BYTES = 1024;

type Registers = Map<string, bigint>;

/** The registers in the frame at an address. With those of the exception, if the frame is the crash's. */
export function readSavedFrame(
  arch: EspArchitecture,
  memory: Memory,
  frame: number,
  isCrash = false,
): Registers | undefined {
  const registers: Registers = new Map();
  const read = (names: readonly string[], offset: number): void => {
    for (const [i, name] of names.entries()) {
      const value = memory.u32(frame + offset + i * 4);
      if (value !== undefined) registers.set(name, BigInt(value));
    }
  };
  if (arch === 'riscv') {
    read(RISCV_SAVED_REGISTERS, 0);
    // The task watchdog hands over the frame of an interrupt, which ends before these.
    const hasCause = isCrash && Number(registers.get('sp')) - frame !== RISCV_INTERRUPT_FRAME_BYTES;
    if (hasCause) read(['mstatus', 'mtvec', 'mcause', 'mtval', 'mhartid'], RISCV_INTERRUPT_FRAME_BYTES);
  } else if (memory.u32(frame) === 0) {
    // The task called vPortYield, whose frame has only the way back.
    const way = memory.u32(frame + 4);
    if (way === undefined || way >>> 30 === 0) return undefined;
    read(['ps'], 8);
    registers.set('pc', BigInt((way & 0x3fffffff) + 0x40000000)).set('a1', BigInt(frame + SOLICITED_FRAME_BYTES));
  } else {
    read(XTENSA_FRAME, 4);
    if (isCrash) read(['exccause', 'excvaddr'], XTENSA_CAUSE_AT);
  }
  return isReal(registers) ? registers : undefined;
}

export function isReal(registers: Registers): boolean {
  return registers.has('pc') && registers.get('pc') !== BigInt(FAKE_STACK);
}

export function isMarkedAsCrashed(memory: Memory, frame: number): boolean {
  return memory.u32(frame) === CRASHED_MARK;
}

/** Where the frame that had these registers lies: as a rule a saved stack begins with it. */
export function findSavedFrame(arch: EspArchitecture, memory: Memory, registers: Registers): number | undefined {
  const [pcAt, spAt, spName] = arch === 'riscv' ? [0, 8, 'sp'] : [4, 16, 'a1'];
  const [pc, sp] = [Number(registers.get('pc')), Number(registers.get(spName))];
  const below = Array.from({ length: MAX_FRAME_BYTES / 16 }, (_, i) => sp - 16 * (i + 1));
  return [...memory.regions.map(({ address }) => address), ...below].find(
    (frame) => memory.u32(frame + pcAt) === pc && memory.u32(frame + spAt) === sp,
  );
}
