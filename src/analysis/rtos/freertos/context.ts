import { hasFpuFrame, isExcReturn, isHandlerMode, usesProcessStack } from '../../../model/cortex-m.js';
import type { SavedContext } from '../../cpu/cpu.js';
import { RISCV_REGISTER_NAMES } from '../../cpu/riscv/stack-walker.js';
import type { Value } from '../../variables/value.js';
import { RETURN_TO_THREAD, switchedOut } from '../exception-context.js';
import type { Dump } from '../rtos.js';

/** Where a Cortex-M port puts things, in words from `pxTopOfStack`. */
interface StackedLayout {
  r4: number;
  excReturn?: number;
  /** Then come s16 to s31 if the task used the FPU, and the CPU's own frame. */
  end: number;
}

/** No type describes these, so each is tried. Those with an EXC_RETURN come first, since it is a check of its own. */
const CORTEX_M_LAYOUTS: readonly StackedLayout[] = [
  { r4: 0, excReturn: 8, end: 9 }, // M4F and M7
  { r4: 1, excReturn: 9, end: 10 }, // M4F with an MPU, in older releases
  // The M0 of newer releases; then Armv8-M, with PSPLIM and perhaps CONTROL, a secure context and four keys.
  ...[0, 1, 2, 3, 5, 6].map((at) => ({ r4: at + 1, excReturn: at, end: at + 9 })),
  { r4: 0, end: 8 }, // M3, and the M0 before
  { r4: 1, end: 9 }, // M3 with an MPU, in older releases
];
const HIGH_FPU_BYTES = 64;
const MSTATUS_MPP = 0x1800;
const MSTATUS_FPU_DIRTY = 0x6000;

/** The registers of a task that is switched out. */
export function savedContext(dump: Dump, task: Value): SavedContext | undefined {
  const top = task.member('pxTopOfStack')?.number;
  if (!top) return undefined;
  const { arch } = dump.crash;
  if (arch === 'xtensa') return xtensaContext(dump, top);
  if (arch === 'riscv')
    return dump.image.symbols.named('rtos_int_enter') ? espRiscvContext(dump, top) : riscvContext(dump, top);
  if (arch !== 'cortex-m') return undefined;
  return task.member('xMPUSettings.ulContext') ? keptContext(dump, top) : stackedContext(dump, top);
}

function stackedContext(dump: Dump, top: number): SavedContext | undefined {
  for (const { r4, excReturn: slot, end } of CORTEX_M_LAYOUTS) {
    const excReturn = slot === undefined ? RETURN_TO_THREAD : dump.memory.u32(top + slot * 4);
    const fpuBytes = hasFpuFrame(excReturn ?? 0) ? HIGH_FPU_BYTES : 0;
    const context = believable(dump, top + end * 4 + fpuBytes, excReturn, top + r4 * 4);
    if (context) return context;
  }
  return undefined;
}

/** Newer ports with an MPU keep the context in the control block, where it ends at `top`. */
function keptContext(dump: Dump, top: number): SavedContext | undefined {
  const word = (fromEnd: number): number | undefined => dump.memory.u32(top - fromEnd * 4);
  // Armv7-M ends with r4 to r11, EXC_RETURN, PSP and a copy of the frame.
  const v7 = believable(dump, word(9), word(10), top - 18 * 4);
  // Armv8-M ends with r4 to r11, a copy of the frame, PSP, PSPLIM, CONTROL and EXC_RETURN.
  return v7 ?? believable(dump, word(4), word(1), top - 20 * 4);
}

function believable(
  { memory, image }: Dump,
  frame: number | undefined,
  excReturn: number | undefined,
  r4At: number,
): SavedContext | undefined {
  if (frame === undefined || excReturn === undefined || !isExcReturn(excReturn) || !usesProcessStack(excReturn))
    return undefined;
  const context = switchedOut(memory, frame, excReturn, r4At);
  return image.isCode(context?.pc ?? -1) && !isHandlerMode(memory.u32(frame + 28) ?? 1) ? context : undefined;
}

/** mepc, mstatus, x1, and x5 to x31. In older releases mstatus comes last. */
function riscvContext({ image, memory, crash }: Dump, top: number): SavedContext | undefined {
  const { wordSize } = crash.capture;
  const word = (index: number): number | undefined => memory.read(top + index * wordSize, wordSize);
  const words = image.symbols.named('xCriticalNesting') ? 31 : 30;
  const isStatus = (value = 0): boolean => (value & MSTATUS_MPP) === MSTATUS_MPP;
  const pc = word(0);
  if (pc === undefined || !image.isCode(pc)) return undefined;
  const isOld = isStatus(word(words - 1)) && image.isCode((word(1) || pc + 1) - 1);
  // A task that used the FPU has 33 more registers below the others, of 32 or 64 bits.
  const mayHaveFpu = !isOld && ((word(1) ?? 0) & MSTATUS_FPU_DIRTY) === MSTATUS_FPU_DIRTY;
  const fpuWords = mayHaveFpu ? [132, 264].map((bytes) => bytes / wordSize) : [];
  const skipped = fpuWords.find((count) => image.isCode((word(2 + count) ?? 0) - 1)) ?? 0;
  const ra = (isOld ? 1 : 2) + skipped;
  const others = RISCV_REGISTER_NAMES.slice(5).map((name, i) => [name, word(ra + 1 + i)]);
  return { ...Object.fromEntries(others), pc, ra: word(ra), sp: top + (words + skipped) * wordSize };
}

/** ESP-IDF saves mepc in the place of x0, and the rest in their order. */
function espRiscvContext({ memory }: Dump, top: number): SavedContext | undefined {
  const registers = RISCV_REGISTER_NAMES.map((name, i) => [i === 0 ? 'pc' : name, memory.u32(top + i * 4)]);
  return memory.from(top) && Object.fromEntries(registers);
}

/** The first word is zero in the short frame of a task that yielded, whose pc is a windowed return address. */
function xtensaContext({ memory }: Dump, top: number): SavedContext | undefined {
  const [exit, pc] = [memory.u32(top), memory.u32(top + 4)];
  if (!pc) return undefined;
  const [a0At, count] = exit ? [top + 12, 16] : [top + 16, 4];
  const registers = Array.from({ length: count }, (_, i) => [`a${i}`, memory.u32(a0At + i * 4)]);
  return { ...Object.fromEntries(registers), pc: exit ? pc : 0x40000000 + (pc % 0x40000000) };
}
