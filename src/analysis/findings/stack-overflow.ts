import { isDataAccess, isOverflow } from '../../model/faults.js';
import type { Evidence, Finding } from '../../model/findings.js';
import { parseWord } from '../../model/hex.js';
import { known } from '../../model/records.js';
import type { Backtrace } from '../backtrace.js';
import { objectsAt } from '../rtos/objects.js';
import { stackPointerOf, type Thread } from '../rtos/threads.js';
import { bytes, frameNamed, hex, type Scene } from './scene.js';

const NEARLY_FULL = 0.9;
const LARGEST_FRAMES = 3;
/** The widest guard that Zephyr puts below a stack on Cortex-M, which is that of a thread with an FPU. */
const GUARD_BYTES = 128;
const OVERFLOW_HOOK = /^(?:__wrap_)?vApplicationStackOverflowHook$/;

/** The thread in whose stack guard an address lies. */
export function guardedThread({ threads, dump }: Scene, address: number): Thread | undefined {
  const owner = dump.image.symbols.objectAt(address);
  return threads.find(({ area }) => {
    if (!area || address >= area.start) return false;
    // A guard that is set aside in the stack's own variable may be larger, but a heap holds much else.
    const isReserved = owner && owner.name !== 'ucHeap' && owner.end === area.start + (area.size ?? 0);
    return isReserved ? address >= area.start - 2048 : !owner && address >= area.start - GUARD_BYTES;
  });
}

export function findStackOverflows(scene: Scene): Finding[] {
  const { crash } = scene.dump;
  const isHook = frameNamed(scene.frames, OVERFLOW_HOOK) !== undefined;
  const address = isDataAccess(crash.cause) && crash.faultAddress ? parseWord(crash.faultAddress) : undefined;
  const current = scene.threads.find((thread) => thread.current);
  const isInGuard = address !== undefined && current !== undefined && guardedThread(scene, address) === current;
  // A kernel checks a thread's stack from its own interrupts, but the CPU stops a handler for the handler's stack.
  const isHandlers = crash.inInterrupt && crash.capture.contextLost && !isInGuard;
  const isCaught = isOverflow(crash.cause) || isHook || (isInGuard && !crash.inInterrupt);
  const named = scene.threads.find(({ name }) => name !== undefined && name === crash.thread);
  const caught = isCaught && !isHandlers ? (named ?? current) : undefined;
  const findings = scene.threads.flatMap((thread) => judge(scene, thread, thread === caught) ?? []);
  if (isCaught && !caught) findings.push(...withoutThread(scene));
  return findings.sort((a, b) => rank(a) - rank(b));
}

function rank({ kind, guess, isCause }: Finding): number {
  return isCause ? 0 : kind === 'stack-overflow' ? (guess ? 2 : 1) : 3;
}

function judge(scene: Scene, thread: Thread, isCaught: boolean): Finding | undefined {
  const { label, area, sp, marks, stack: { size, used, atLeast } = {} } = thread;
  const { crash } = scene.dump;
  const past = area && sp !== undefined && area.start - sp > 0 && area.start - sp < 4096 ? area.start - sp : 0;
  const lostSentinel =
    marks?.isEndWritten && !marks.hasSentinel && scene.threads.some((each) => each.marks?.hasSentinel);
  const lostFill = marks?.isEndWritten && scene.threads.some((each) => each.marks?.highWater !== undefined);
  const proofs = [
    isCaught &&
      (frameNamed(scene.frames, OVERFLOW_HOOK)
        ? 'The kernel called vApplicationStackOverflowHook'
        : `The firmware stopped with: ${crash.reason}`),
    past > 0 && `Its stack pointer is ${bytes(past)} past the end`,
    lostSentinel ? 'The sentinel at the end is gone' : lostFill && 'The fill pattern at the end is gone',
  ].flatMap((text) => (text ? { text } : []));
  const isNearly = size !== undefined && used !== undefined && used >= size * NEARLY_FULL;
  if (proofs.length === 0 && !isNearly) return undefined;

  const itsStack = size === undefined ? 'its stack' : `its stack of ${bytes(size)}`;
  // Whatever lies below may have run over its own end and into this stack.
  const isProven = isCaught || past > 0;
  const message =
    proofs.length === 0
      ? `${label} has used ${atLeast ? 'at least ' : ''}${used?.toLocaleString('en')} of its ${bytes(size ?? 0)} of stack`
      : `${label} ${isProven ? 'overflowed' : 'has probably overflowed'} ${itsStack}`;
  const backtrace =
    isCaught && thread.backtrace.frames.length === 0 && !crash.inInterrupt ? scene.backtrace : thread.backtrace;
  // The frames that went deepest may have returned since.
  const depth = area && size !== undefined && sp !== undefined ? area.start + size - sp : undefined;
  const hasReturned = !isProven && depth !== undefined && depth < (used ?? 0) / 2;
  const frames = hasReturned
    ? [{ text: `The calls that went deepest have returned: it now uses ${bytes(depth)}` }]
    : largestFrames(scene, backtrace);
  return known({
    kind: proofs.length === 0 ? ('stack-nearly-full' as const) : ('stack-overflow' as const),
    message,
    guess: (proofs.length > 0 && !isProven) || undefined,
    isCause: isCaught || undefined,
    threads: [label],
    evidence: [...proofs, ...frames, ...(area ? whatIsBelow(scene, thread, area.start) : [])],
  });
}

/** The stack of a handler or of firmware without threads, or one whose thread is not in the dump. */
function withoutThread(scene: Scene): Finding[] {
  const { crash } = scene.dump;
  const evidence = largestFrames(scene, scene.backtrace);
  if (evidence.length === 0 || scene.backtrace.frames.length < 3) return [];
  const name = crash.inInterrupt ? undefined : crash.thread;
  const message = name
    ? `${name} overflowed its stack`
    : `The ${crash.inInterrupt ? 'interrupt ' : ''}stack overflowed`;
  const guess = crash.cause !== 'stack-overflow' && isOverflow(crash.cause);
  return [
    known({
      kind: 'stack-overflow' as const,
      message,
      guess: guess || undefined,
      threads: name ? [name] : undefined,
      evidence,
    }),
  ];
}

function largestFrames({ dump: { image, crash } }: Scene, { frames }: Backtrace): Evidence[] {
  const byFunction = new Map<string, { count: number; total: number }>();
  for (const [i, frame] of frames.entries()) {
    const caller = frames[i + 1];
    const [sp, above] = [stackPointerOf(crash, frame), caller?.interrupted ? undefined : stackPointerOf(crash, caller)];
    const size =
      sp !== undefined && above !== undefined ? above - sp : image.unwindTables.rulesAt(frame.lookup)?.leastFrameSize;
    const name = image.isCode(frame.lookup) ? image.locate(frame.lookup).at(-1)?.function : undefined;
    if (!size || size < 0 || name === undefined) continue;
    const { count = 0, total = 0 } = byFunction.get(name) ?? {};
    byFunction.set(name, { count: count + 1, total: total + size });
  }
  const largest = [...byFunction].sort(([, a], [, b]) => b.total - a.total).slice(0, LARGEST_FRAMES);
  return largest.map(([name, { count, total }]) => ({
    text: `${name} takes ${bytes(total)}${count > 1 ? `, in ${count} frames` : ''}`,
  }));
}

function whatIsBelow(scene: Scene, thread: Thread, start: number): Evidence[] {
  const { image, crash } = scene.dump;
  const own = image.symbols.objectAt(start);
  const reserved = own && own.start < start && guardedThread(scene, own.start) === thread ? start - own.start : 0;
  const below = start - reserved - 1;
  // An allocator's header or a guard may lie between two stacks.
  const reaches = (end: number): boolean =>
    end <= below + 1 && end > below - (own?.name === 'ucHeap' ? 32 : GUARD_BYTES);
  const stack = scene.threads.find(({ area }) => area?.size && reaches(area.start + area.size));
  const block = scene.threads.find(({ address, size }) => size && reaches(address + size));
  const symbol = image.symbols.objectAt(below);
  const variable = symbol && symbol !== own ? (objectsAt(image, below)[0]?.name ?? symbol.name) : undefined;
  const isIn = (other: Thread | undefined, address = -1): boolean =>
    other !== undefined && (!symbol || image.symbols.objectAt(address) === symbol);
  const what = isIn(stack, stack?.area?.start)
    ? `the stack of ${stack?.label}`
    : isIn(block, block?.address)
      ? `the control block of ${block?.label}`
      : (variable ?? (symbol && `the rest of ${symbol.name}`));
  const guard = reserved > 0 ? `a guard of ${bytes(reserved)}` : undefined;
  const all = [guard, what].filter(Boolean).join(', and then ');
  return all ? [{ text: `Below the stack, which ends at ${hex(crash, start)}, lies ${all}` }] : [];
}
