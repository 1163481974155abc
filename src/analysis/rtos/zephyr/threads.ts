import { stringAt } from '../../../model/bytes.js';
import type { CrashRecord, Frame, ThreadReport } from '../../../model/crash.js';
import { formatWord } from '../../../model/hex.js';
import { Memory } from '../../../model/memory.js';
import { known } from '../../../model/records.js';
import type { FirmwareImage } from '../../../symbols/firmware-image.js';
import { popExceptionFrame } from '../../cpu/cortex-m/exception-frame.js';
import { StackWalker } from '../../cpu/cortex-m/stack-walker.js';
import { toSourceFrames } from '../../frames.js';

/** Indexes into `_kernel_thread_info_offsets`, the table that Zephyr keeps for debuggers. */
const Offset = { current: 1, threads: 2, next: 4, state: 5, priority: 7, sp: 8, name: 9, arch: 10, excReturn: 13 };
const STATE_BITS = [
  [0x08, 'dead'],
  [0x02, 'pending'],
  [0x04, 'sleeping'],
  [0x10, 'suspended'],
] as const;
const MAX_THREADS = 256;
const MAX_NAME_BYTES = 64;
const RETURN_TO_THREAD = 0xfffffffd;

/** Every thread in a dump that holds the kernel's thread list, each with its own backtrace. */
export function listZephyrThreads(image: FirmwareImage, crash: CrashRecord, faulting: Frame[]): ThreadReport[] {
  const { wordSize, memory: regions } = crash.capture;
  const memory = new Memory(regions);
  const table = image.symbols.named('_kernel_thread_info_offsets');
  const kernelBytes = crash.capture.kernel ?? memory.from(image.symbols.named('_kernel')?.start ?? -1);
  if (!table || !kernelBytes) return [];
  const kernel = new Memory([{ address: 0, bytes: kernelBytes }]);
  /** NaN, which no read finds, for a field that this build does not have. */
  const offset = (index: number): number => {
    const at = table.start + index * wordSize;
    const value = at < table.end ? image.memory.read(at, wordSize) : undefined;
    return value === undefined || value === 0xffffffff || value === -1 ? Number.NaN : value;
  };

  const backtraceOf = (thread: number): Frame[] => {
    const saved = thread + offset(Offset.sp);
    const sp = memory.u32(saved);
    if (crash.arch !== 'cortex-m' || sp === undefined) return [];
    // The context switch keeps r4 to r11 just before the stack pointer, and the low byte of EXC_RETURN if it can vary.
    const callee = Array.from({ length: 12 }, (_, r) => (r < 4 ? undefined : memory.u32(saved - (12 - r) * 4)));
    const lowByte = memory.read(thread + offset(Offset.arch) + offset(Offset.excReturn), 1);
    const registers = popExceptionFrame(memory, sp, lowByte ? 0xffffff00 + lowByte : RETURN_TO_THREAD, callee);
    return registers ? toSourceFrames(image, new StackWalker(image, memory).walk({ registers }).frames, wordSize) : [];
  };

  const current = kernel.read(offset(Offset.current), wordSize);
  const interruptedAt = faulting.findLastIndex((frame) => frame.interrupted);
  const currentFrames = !crash.inInterrupt ? faulting : interruptedAt < 0 ? [] : faulting.slice(interruptedAt);
  const threads = new Map<number, ThreadReport>();
  let thread = kernel.read(offset(Offset.threads), wordSize);
  while (thread && !threads.has(thread) && threads.size < MAX_THREADS && memory.from(thread)) {
    const state = memory.read(thread + offset(Offset.state), 1) ?? 0;
    const priority = memory.read(thread + offset(Offset.priority), 1);
    const name = memory.from(thread + offset(Offset.name))?.subarray(0, MAX_NAME_BYTES);
    const isCurrent = thread === current;
    const report = known({
      address: formatWord(thread, wordSize),
      name: (name && stringAt(name, 0)) || undefined,
      state: isCurrent ? 'running' : (STATE_BITS.find(([bit]) => state & bit)?.[1] ?? 'ready'),
      priority: priority === undefined ? undefined : (priority << 24) >> 24,
      current: isCurrent || undefined,
      frames: isCurrent ? currentFrames : backtraceOf(thread),
    });
    threads.set(thread, report);
    thread = memory.read(thread + offset(Offset.next), wordSize);
  }
  return [...threads.values()];
}
