import type { Value } from '../../variables/value.js';
import { objectsAt, pointersTo } from '../objects.js';
import type { Dump, KernelWait } from '../rtos.js';

const WAITING_FOR_NOTIFICATION = 1;
const MAX_REGISTERED = 256;
/** Semaphores and mutexes are queues too, and only the queue itself tells those two apart. */
const KINDS_BY_FUNCTION = [
  [/^xEventGroup/, 'event'],
  [/^xQueueTakeMutexRecursive/, 'mutex'],
  [/^xQueueSemaphoreTake/, 'semaphore'],
  [/^(?:xQueue|vQueueWaitForMessage|prvTimerTask|prvProcessTimerOrBlockTask)/, 'queue'],
  [/^xStreamBuffer/, 'stream'],
] as const;

/** The list that holds one of a task's two list items. The member has its old name with configENABLE_BACKWARD_COMPATIBILITY. */
export function containerOf(task: Value, item: 'xStateListItem' | 'xEventListItem'): number | undefined {
  return (task.member(`${item}.pxContainer`) ?? task.member(`${item}.pvContainer`))?.number;
}

export function isWaitingForNotification(task: Value): boolean {
  const states = task.member('ucNotifyState');
  if (states?.type.kind !== 'array') return states?.number === WAITING_FOR_NOTIFICATION;
  return states.leadingBytes(states.type.count ?? 0).includes(WAITING_FOR_NOTIFICATION);
}

export function waitOf(dump: Dump, task: Value, functions: readonly string[], timeout: boolean): KernelWait {
  const called = KINDS_BY_FUNCTION.find(([pattern]) => functions.some((name) => pattern.test(name)))?.[1];
  const list = containerOf(task, 'xEventListItem');
  if (!list) return { kind: called === 'stream' ? called : 'notification', timeout };
  // An event group marks the item of a task that waits on it, by the top bit of its value.
  const value = task.member('xEventListItem.xItemValue');
  const isEvent = (value?.number ?? 0) >= 2 ** ((value?.type.size ?? 4) * 8 - 1) || (value?.number ?? 0) < 0;
  if (isEvent) {
    const address = list - (dump.typed.at('EventGroup_t', 0)?.type.member('xTasksWaitingForBits')?.offset ?? 0);
    return { kind: 'event', name: nameOf(dump, address, 'EventGroupDef_t'), address, timeout };
  }
  const isSending = functions.some((name) => name.startsWith('xQueueGenericSend'));
  const queue = queueAround(dump, list, isSending);
  const address = queue?.address;
  if (!queue || address === undefined) return { kind: called ?? 'object', timeout };
  const name = registeredName(dump, address) ?? nameOf(dump, address, 'QueueDefinition');
  if (!isSound(queue)) return { kind: called ?? 'object', name, address, timeout };
  if (queue.member('pcHead')?.number !== 0)
    return { kind: queue.member('uxItemSize')?.number === 0 ? 'semaphore' : 'queue', name, address, timeout };
  // In older releases, a mutex keeps its holder where a queue has its tail.
  const owner = (queue.member('u.xSemaphore.xMutexHolder') ?? queue.member('pcTail'))?.number || undefined;
  return { kind: 'mutex', name, address, owner, timeout };
}

/** A queue has a list of receivers and one of senders. */
function queueAround({ typed }: Dump, list: number, isSending: boolean): Value | undefined {
  const type = typed.at('Queue_t', 0)?.type;
  const [receiving, sending] = ['xTasksWaitingToReceive', 'xTasksWaitingToSend'].map((name) => {
    const offset = type?.member(name)?.offset;
    return type && offset !== undefined ? typed.at(type, list - offset) : undefined;
  });
  return [receiving, sending].find((queue) => queue && isSound(queue)) ?? (isSending ? sending : receiving);
}

/** Whether it is in the dump, with a list in both places: the end marker of a list has the highest value there is. */
function isSound(queue: Value): boolean {
  return ['xTasksWaitingToReceive', 'xTasksWaitingToSend'].every((list) => {
    const value = queue.member(`${list}.xListEnd.xItemValue`);
    return value?.read() === (1n << BigInt((value?.type.size ?? 0) * 8)) - 1n;
  });
}

function registeredName({ typed }: Dump, address: number): string | undefined {
  const registry = typed.global('xQueueRegistry');
  for (let i = 0; registry && i < Math.min(registry.type.count ?? 0, MAX_REGISTERED); i++) {
    const item = registry.element(i);
    if (item.member('xHandle')?.number === address) return item.member('pcQueueName')?.text;
  }
  return undefined;
}

/** The variable that holds the object's handle, or else the one that is its storage. */
function nameOf({ image, memory, crash }: Dump, address: number, tag: string): string | undefined {
  const { wordSize } = crash.capture;
  const hasVariables = memory.from(image.symbols.named('uxCurrentNumberOfTasks')?.start ?? -1);
  const handle = hasVariables && pointersTo(image, tag).find((each) => memory.read(each.address, wordSize) === address);
  return (handle ?? objectsAt(image, address).find(({ type }) => type.shape.tag?.startsWith('xSTATIC_')))?.name;
}
