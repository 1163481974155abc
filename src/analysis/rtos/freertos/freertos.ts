import type { Rtos } from '../rtos.js';
import { heap4 } from './heap.js';
import { CURRENT_TASK_NAMES, freeRtosTasks } from './tasks.js';

/** Also ESP-IDF's, which runs on two cores. */
export const freeRtos: Rtos = {
  isIn: ({ symbols }) => CURRENT_TASK_NAMES.some((name) => symbols.named(name)),
  threads: (dump, faulting) => ({ threads: freeRtosTasks(dump, faulting) }),
  heaps: heap4,
  stackFill: 0xa5,
  functions:
    /^(?:(?:MPU_)?(?:v|x|ux|ul|pv|prv)(?:Task|Queue|Port|EventGroup|StreamBuffer|Timer)|prv(?:IdleTask|Process)|os(?:Mutex|Semaphore|Delay|MessageQueue)|pthread_|_xtos_|_frxt_|esp_crosscore_|esp_cpu_|spinlock_|rv_utils_)/,
};
