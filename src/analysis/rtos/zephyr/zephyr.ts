import type { Rtos } from '../rtos.js';
import { threadsByTable } from './debugger-table.js';
import { zephyrHeaps } from './heaps.js';
import { zephyrThreads } from './threads.js';

export const zephyr: Rtos = {
  isIn: ({ symbols }) => ['_kernel', '_kernel_thread_info_offsets'].some((name) => symbols.named(name)),
  threads: (dump) => zephyrThreads(dump) ?? { threads: threadsByTable(dump) },
  heaps: zephyrHeaps,
  stackFill: 0xaa,
  stackSentinel: 0xf0f0f0f0,
  functions:
    /^(?:_*[zk]_|arch_|sys_(?:mutex|sem|clock|trace)|do_swap$|reschedule$|_isr_wrapper$|xtensa_switch$|pthread_|os(?:Mutex|Semaphore|Delay))/,
  handlerOf({ typed }, irq) {
    const table = typed.global('_sw_isr_table');
    return table && irq < (table.type.count ?? 0) ? table.element(irq).member('isr')?.number : undefined;
  },
};
