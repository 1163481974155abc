import type { Memory } from '../../../model/memory.js';
import type { SavedContext } from '../../cpu/cpu.js';
import type { Value } from '../../variables/value.js';
import { RETURN_TO_THREAD, switchedOut } from '../exception-context.js';
import type { Dump } from '../rtos.js';

/** The interrupt wrapper of RISC-V keeps the thread's stack pointer this far below the top of the interrupt stack. */
const INTERRUPTED_SP = 16;

/** The registers of a thread that is switched out. */
export function savedContext(dump: Dump, thread: Value): SavedContext | undefined {
  const { arch } = dump.crash;
  if (arch === 'riscv') return riscvContext(dump, thread);
  if (arch === 'xtensa') return xtensaContext(dump, thread);
  const psp = thread.member('callee_saved.psp')?.address;
  if (arch !== 'cortex-m' || psp === undefined) return undefined;
  return cortexMContext(dump.memory, psp, thread.member('arch.mode_exc_return')?.number);
}

/** The registers of the thread under an interrupt, where the CPU's own unwinder cannot reach them. */
export function interruptedContext(dump: Dump, cpu: Value): SavedContext | undefined {
  const top = cpu.member('irq_stack')?.number;
  if (dump.crash.arch !== 'riscv' || top === undefined) return undefined;
  const frame = dump.memory.read(top - INTERRUPTED_SP, dump.crash.capture.wordSize);
  return frame ? riscvFrame(dump, frame) : undefined;
}

/** The switch keeps r4 to r11 just before the stack pointer, and the low byte of EXC_RETURN if that can vary. */
export function cortexMContext(memory: Memory, pspAt: number, lowByte: number | undefined): SavedContext | undefined {
  const psp = memory.u32(pspAt);
  const excReturn = lowByte ? 0xffffff00 + lowByte : RETURN_TO_THREAD;
  return psp === undefined ? undefined : switchedOut(memory, psp, excReturn, pspAt - 32);
}

function riscvContext(dump: Dump, thread: Value): SavedContext | undefined {
  const { ra, sp, ...callee } = membersOf(thread.member('callee_saved'));
  if (sp === undefined) return undefined;
  // A thread that is new or was preempted goes on in the interrupt wrapper. In old releases, every thread does.
  if (ra === undefined || ra === dump.image.symbols.named('z_riscv_thread_start')?.start) {
    const frame = riscvFrame(dump, sp);
    return frame && { ...callee, ...frame };
  }
  return { ...callee, sp, pc: ra };
}

function riscvFrame({ typed, image }: Dump, address: number): SavedContext | undefined {
  const frame = typed.at('struct arch_esf', address) ?? typed.at('struct __esf', address);
  const { mepc, ...registers } = membersOf(frame);
  if (mepc === undefined || !image.isCode(mepc)) return undefined;
  // Only a kernel with user mode saves the stack pointer.
  return { ...registers, pc: mepc, sp: registers.sp || address + (frame?.type.size ?? 0) };
}

/** The handle points to the address of the base save area, which lies just below the thread's stack pointer. */
function xtensaContext({ typed, memory }: Dump, thread: Value): SavedContext | undefined {
  const address = memory.u32(thread.member('switch_handle')?.number ?? -1);
  const area = address === undefined ? undefined : typed.at('_xtensa_irq_bsa_t', address);
  const { pc, a0, a2, a3 } = membersOf(area);
  return address === undefined || !pc ? undefined : { pc, a0, a1: address + (area?.type.size ?? 0), a2, a3 };
}

function membersOf(struct: Value | undefined): SavedContext {
  return Object.fromEntries(struct?.type.members.map((member) => [member.name, struct.part(member).number]) ?? []);
}
