import type { Backtrace } from '../../backtrace.js';
import { Value } from '../../variables/value.js';
import { kernelVariable } from '../objects.js';
import { type Dump, type KernelThread, MAX_THREADS, type StackArea } from '../rtos.js';
import { savedContext } from './context.js';
import { heapBlockSize } from './heap.js';
import { containerOf, isWaitingForNotification, waitOf } from './waits.js';

export const CURRENT_TASK_NAMES = ['pxCurrentTCB', 'pxCurrentTCBs'];
/** A task is always in one of the kernel's lists, which is its state. One that waits forever is among the suspended. */
const LISTS = {
  pxReadyTasksLists: 'ready',
  xDelayedTaskList1: 'sleeping',
  xDelayedTaskList2: 'sleeping',
  xSuspendedTaskList: 'suspended',
  xTasksWaitingTermination: 'dead',
};
const MAX_PRIORITIES = 256;
const MAX_CORES = 16;
const MAX_STACK_BYTES = 2 ** 26;

export function freeRtosTasks(dump: Dump, faulting: Backtrace): KernelThread[] {
  const { crash, typed, memory } = dump;
  const variable = CURRENT_TASK_NAMES.map((name) => kernelVariable(dump, name)).find(Boolean);
  const pointers = variable ? elementsOf(variable, MAX_CORES) : [];
  const type = pointers[0]?.type.target;
  if (!type?.size) return [];
  const running = pointers.map(({ number }) => number);
  const dumped = crash.capture.threads ?? [];
  const current = dumped.find((thread) => thread.current)?.address ?? running[0];
  const whole = memory.regions.filter(({ bytes }) => bytes.length === type.size).map(({ address }) => address);
  const addresses = new Set([...dumped.map(({ address }) => address), current, ...listedTasks(dump), ...whole]);
  return [...addresses].slice(0, MAX_THREADS).flatMap((address): KernelThread[] => {
    if (!address || !memory.from(address)) return [];
    const task = Value.at(typed.memory, type, address);
    // Each of a task's list items points back to it, which a region of the same size or a stray pointer does not.
    if (task.member('xStateListItem.pvOwner')?.number !== address) return [];
    const thread = describe(dump, task, address);
    if (address !== current && !running.includes(address)) return [{ ...thread, context: savedContext(dump, task) }];
    const context = address === current && isSaved(dump, faulting) ? savedContext(dump, task) : undefined;
    return [{ ...thread, state: 'running', current: address === current || undefined, wait: undefined, context }];
  });
}

function elementsOf(value: Value, most: number): Value[] {
  if (value.type.kind !== 'array') return [value];
  return Array.from({ length: Math.min(value.type.count ?? 0, most) }, (_, i) => value.element(i));
}

/** The most urgent first. */
function listedTasks(dump: Dump): number[] {
  const tasks: number[] = [];
  for (const name of Object.keys(LISTS)) {
    const lists = kernelVariable(dump, name);
    for (const list of lists ? elementsOf(lists, MAX_PRIORITIES).reverse() : []) {
      const end = list.member('xListEnd');
      const seen = new Set([end?.address]);
      let item = end?.member('pxNext')?.target;
      for (
        ;
        item?.address && !seen.has(item.address) && tasks.length < MAX_THREADS;
        item = item.member('pxNext')?.target
      ) {
        seen.add(item.address);
        tasks.push(item.member('pvOwner')?.number ?? 0);
      }
    }
  }
  return tasks;
}

function describe(dump: Dump, task: Value, address: number): KernelThread {
  const listAt = (list: number | undefined): string =>
    dump.image.symbols.objectAt(list ?? -1)?.name.split('.')[0] ?? '';
  const list = listAt(containerOf(task, 'xStateListItem'));
  const events = containerOf(task, 'xEventListItem');
  const listed = Object.hasOwn(LISTS, list) ? LISTS[list as keyof typeof LISTS] : 'unknown';
  // A task that woke while the scheduler was suspended has not been moved yet.
  const hasWoken = listAt(events) === 'xPendingReadyList';
  const isBlocked = listed === 'sleeping' || listed === 'suspended';
  const isPending = !hasWoken && isBlocked && (Boolean(events) || isWaitingForNotification(task));
  const name = task.member('pcTaskName')?.text || undefined;
  const priority = task.member('uxPriority')?.number;
  return {
    address,
    size: task.type.size,
    name,
    state: hasWoken ? 'ready' : isPending ? 'pending' : listed,
    priority,
    isIdle: priority === 0 && /^idle/i.test(name ?? ''),
    savedSp: task.member('pxTopOfStack')?.number,
    mutexesHeld: task.member('uxMutexesHeld')?.number,
    stack: (_, root) => stackOf(dump, task, root),
    wait: isPending ? (functions) => waitOf(dump, task, functions, listed === 'sleeping') : undefined,
  };
}

/** A control block has the stack's size only with configRECORD_STACK_HIGH_ADDRESS. */
function stackOf(dump: Dump, task: Value, root: number | undefined): StackArea | undefined {
  const start = task.member('pxStack')?.number;
  if (!start) return undefined;
  const symbol = dump.image.symbols.objectAt(start);
  const isOwnVariable = symbol?.start === start && symbol.name !== 'ucHeap';
  // The top is the last word, rounded down to the alignment of the CPU's stack.
  const alignment = dump.crash.arch === 'cortex-m' ? 8 : 16;
  const upTo = (top: number | undefined): number | undefined =>
    top ? Math.ceil((top + 1 - start) / alignment) * alignment : undefined;
  const size =
    upTo(task.member('pxEndOfStack')?.number) ??
    (isOwnVariable ? symbol.end - start : heapBlockSize(dump, start)) ??
    (dump.crash.arch === 'cortex-m' ? upTo(root) : undefined);
  return { start, size: size !== undefined && size > 0 && size <= MAX_STACK_BYTES ? size : undefined };
}

/** Whether the running task's registers have just been saved: by a switch, or on RISC-V by any trap. */
function isSaved({ crash, image }: Dump, { frames }: Backtrace): boolean {
  if (crash.capture.threads) return false;
  const isIn = (pattern: RegExp): boolean =>
    frames.some(({ lookup, trust }) => trust !== 'scan' && pattern.test(image.symbols.functionAt(lookup)?.name ?? ''));
  if (isIn(/^vTaskSwitchContext\b/)) return true;
  return (
    crash.arch === 'riscv' && (crash.inInterrupt || isIn(/^(?:xTaskIncrementTick|handle_(?:interrupt|exception))\b/))
  );
}
