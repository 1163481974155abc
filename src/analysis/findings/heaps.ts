import type { Finding, HeapReport } from '../../model/findings.js';
import { known } from '../../model/records.js';
import type { Heap } from '../rtos/rtos.js';
import { bytes, frameNamed, hex, listOf, type Scene } from './scene.js';

/** A heap is full when no free block has this share of its size. */
const LEAST_BLOCK = 0.1;
const HEADER_REACH = 32;
const ALLOCATOR = /^(?:sys_heap_\w*(?:alloc|free)\w*|pvPortMalloc|vPortFree)$/;
const FAILURE_HOOK = /^(?:__wrap_)?vApplicationMallocFailedHook$/;

export function reportHeap({ dump }: Scene, { address, damage, ...heap }: Heap): HeapReport {
  return known({ ...heap, address: hex(dump.crash, address), corrupt: damage && true });
}

export function findHeapTrouble(scene: Scene, heap: Heap): Finding[] {
  const { name, size, used, free, largestFree, mostUsed, damage } = heap;
  const hasFailed = frameNamed(scene.frames, FAILURE_HOOK) !== undefined;
  if (damage) {
    // An allocator that was interrupted has its headers half written.
    const interrupted = scene.threads.filter(({ current, state }) =>
      current ? scene.dump.crash.inInterrupt : state === 'ready',
    );
    const isBusy = interrupted.some((thread) => frameNamed(scene.framesOf(thread), ALLOCATOR));
    const message = `The heap ${name} is ${isBusy ? 'probably ' : ''}corrupt: ${damage.what}`;
    const { address = Number.NaN } = damage;
    const overflowed = scene.threads.find(({ area, marks, sp = Number.POSITIVE_INFINITY }) => {
      return (
        area &&
        marks?.isEndWritten &&
        scene.threads.some((each) => each.marks?.highWater) &&
        address < area.start &&
        address >= Math.min(sp, area.start) - HEADER_REACH
      );
    });
    const evidence = overflowed
      ? [{ text: `The stack of ${overflowed.label} lies just above, and has overflowed` }]
      : damage.evidence;
    return [known({ kind: 'heap-corrupt' as const, message, guess: isBusy || undefined, evidence })];
  }
  if (used === undefined || free === undefined) return [];
  const waiting = scene.threads
    .filter(({ wait }) => wait?.kind === 'heap' && wait.name === name)
    .map(({ label }) => label);
  const hasRefused = hasFailed || waiting.length > 0;
  if (!hasRefused && (largestFree ?? free) >= size * LEAST_BLOCK) return [];
  const isFragmented = largestFree !== undefined && free >= size * 2 * LEAST_BLOCK && largestFree < free / 2;
  const state = isFragmented ? 'is fragmented' : hasRefused || !largestFree ? 'is full' : 'is nearly full';
  const largest = largestFree === undefined ? '' : `, and its largest free block has ${bytes(largestFree)}`;
  const evidence = [
    hasFailed && 'An allocation failed: vApplicationMallocFailedHook was called',
    waiting.length > 0 && `Waiting for memory from it: ${listOf(waiting)}`,
    `It begins at ${hex(scene.dump.crash, heap.address)}, and has ${bytes(free)} free in all`,
    mostUsed !== undefined && `The most that was ever in use is ${bytes(mostUsed)}`,
  ].flatMap((text) => (text ? { text } : []));
  const message = `The heap ${name} ${state}: ${used.toLocaleString('en')} of its ${bytes(size)} are in use${largest}`;
  return [{ kind: 'heap-full', message, evidence }];
}
