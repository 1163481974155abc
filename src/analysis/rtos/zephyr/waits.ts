import type { Value } from '../../variables/value.js';
import { objectsAt } from '../objects.js';
import type { Dump, KernelWait } from '../rtos.js';

/** By the struct's tag, with which the names of its functions also begin. */
const KINDS: Readonly<Record<string, string>> = {
  k_mutex: 'mutex',
  k_sem: 'semaphore',
  k_msgq: 'queue',
  k_queue: 'queue',
  k_fifo: 'queue',
  k_lifo: 'queue',
  k_stack: 'stack',
  k_event: 'event',
  k_condvar: 'condition',
  k_timer: 'timer',
  k_pipe: 'pipe',
  k_mbox: 'mailbox',
  k_heap: 'heap',
  k_mem_slab: 'slab',
  k_poll: 'poll',
  k_work_q: 'work',
  k_thread: 'thread',
};

/** What a pending thread waits on. It knows only the wait queue, so the object is the struct around that. */
export function waitOf(dump: Dump, thread: Value, functions: readonly string[], timeout: boolean): KernelWait {
  const queue = thread.member('base.pended_on')?.number;
  const called = functions.map(tagOfFunction).find((tag) => tag !== undefined);
  // k_poll() has one queue for all threads, whatever they poll.
  if (!queue || called === 'k_poll') return { kind: KINDS[called ?? ''] ?? 'object', timeout };

  const parts = objectsAt(dump.image, queue);
  const at = parts.findLastIndex(({ type }) => Object.hasOwn(KINDS, type.shape.tag ?? ''));
  const isWrapped = /^k_[fl]ifo$/.test(parts[at - 1]?.type.shape.tag ?? '');
  const object = parts[isWrapped ? at - 1 : at];
  const tag = object?.type.shape.tag ?? called;
  const wait: KernelWait = { kind: KINDS[tag ?? ''] ?? 'object', name: object?.name, timeout };
  if (tag === 'k_thread') {
    wait.address = object?.address ?? queue - (thread.type.member('join_queue')?.offset ?? 0);
    wait.owner = wait.address;
  } else wait.address = object?.address ?? queue;
  if (tag === 'k_mutex')
    wait.owner = dump.typed.at('struct k_mutex', wait.address)?.member('owner')?.number || undefined;
  return wait;
}

function tagOfFunction(name: string): string | undefined {
  const called = `${name.replace(/^z_impl_/, '')}_`;
  return Object.keys(KINDS).find((tag) => called.startsWith(tag === 'k_thread' ? 'k_thread_join_' : `${tag}_`));
}
