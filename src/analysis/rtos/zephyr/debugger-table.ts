import { stringAt } from '../../../model/bytes.js';
import { Memory } from '../../../model/memory.js';
import { type Dump, type KernelThread, MAX_THREADS } from '../rtos.js';
import { cortexMContext } from './context.js';
import { stateOf } from './state.js';

/** Indexes into `_kernel_thread_info_offsets`. */
const Offset = { current: 1, threads: 2, next: 4, state: 5, priority: 7, sp: 8, name: 9, arch: 10, excReturn: 13 };
const MAX_NAME_BYTES = 64;

/** For an ELF file without the kernel's types: the threads by the table of offsets that Zephyr keeps for debuggers. */
export function threadsByTable({ image, crash, memory }: Dump): KernelThread[] {
  const { wordSize } = crash.capture;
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

  const running = kernel.read(offset(Offset.current), wordSize);
  const threads = new Map<number, KernelThread>();
  let address = kernel.read(offset(Offset.threads), wordSize);
  while (address && !threads.has(address) && threads.size < MAX_THREADS && memory.from(address)) {
    const priority = memory.read(address + offset(Offset.priority), 1);
    const name = memory.from(address + offset(Offset.name))?.subarray(0, MAX_NAME_BYTES);
    const excReturn = memory.read(address + offset(Offset.arch) + offset(Offset.excReturn), 1);
    const current = address === running;
    const hasContext = !current && crash.arch === 'cortex-m';
    threads.set(address, {
      address,
      name: (name && stringAt(name, 0)) || undefined,
      state: current ? 'running' : stateOf(memory.read(address + offset(Offset.state), 1), false),
      priority: priority === undefined ? undefined : (priority << 24) >> 24,
      current: current || undefined,
      context: hasContext ? cortexMContext(memory, address + offset(Offset.sp), excReturn) : undefined,
    });
    address = memory.read(address + offset(Offset.next), wordSize);
  }
  return [...threads.values()];
}
