import type { CrashRecord } from '../../model/crash.js';
import type { StackUse, Wait } from '../../model/findings.js';
import { formatWord } from '../../model/hex.js';
import { Memory } from '../../model/memory.js';
import { known } from '../../model/records.js';
import type { FirmwareImage } from '../../symbols/firmware-image.js';
import type { Backtrace, MachineFrame } from '../backtrace.js';
import { CPUS } from '../cpu/list.js';
import { TypedMemory } from '../variables/typed-memory.js';
import { guessInterrupted } from './interrupted-thread.js';
import { RTOSES } from './list.js';
import type { Dump, KernelThread, KernelWait, Rtos, StackArea } from './rtos.js';
import { readMarks, type StackMarks } from './stack-use.js';

const STACK_ALIGNMENT = 16;

/** A thread with its stack unwound and measured. */
export interface Thread extends Omit<KernelThread, 'stack' | 'wait' | 'context'> {
  /** Its name, or else its address. */
  label: string;
  backtrace: Backtrace;
  sp?: number;
  area?: StackArea;
  marks?: StackMarks;
  stack?: StackUse;
  wait?: KernelWait;
  waitingOn?: Wait;
}

/** What a crash shows of its operating system. */
export interface Kernel {
  dump: Dump;
  rtos?: Rtos;
  threads: Thread[];
  /** The address of the thread that failed to feed a watchdog. */
  starved?: number;
}

/** A thread that the dump itself lists. */
interface Listed {
  address: number;
  name?: string;
  state: string;
  current?: boolean;
  backtrace: Backtrace;
}

/** The stacks that are known without the kernel's help. */
export interface KnownStacks {
  memory: Memory;
  backtrace: Backtrace;
  /** The part of `backtrace` that belongs to the current thread. */
  own: Backtrace;
  listed: readonly Listed[];
}

/** Joins the threads that the dump lists with those in the kernel's own lists. */
export function readKernel(image: FirmwareImage, crash: CrashRecord, stacks: KnownStacks): Kernel {
  const rtos = RTOSES.find((each) => each.isIn(image));
  const dump = dumpOf(image, crash, stacks.memory);
  const hasMemory = dump.memory.regions.length > 0;
  const { threads: described = [], starved } = (hasMemory && rtos?.threads(dump, stacks.backtrace)) || {};
  const byAddress = new Map<number, KernelThread & Partial<Listed>>(stacks.listed.map((each) => [each.address, each]));
  for (const thread of described) {
    const listed = byAddress.get(thread.address);
    byAddress.set(thread.address, { ...thread, name: thread.name ?? listed?.name, backtrace: listed?.backtrace });
  }
  const threads = [...byAddress.values()].map((thread) => complete(dump, rtos, thread, stacks));
  const isFilled = threads.some(({ marks }) => marks?.highWater !== undefined);
  for (const thread of threads) {
    thread.stack = useOf(thread, isFilled, crash);
    thread.waitingOn = thread.wait && reportWait(thread.wait, threads, crash);
  }
  return { dump, rtos, threads, starved: crash.capture.starvedThread ?? starved };
}

function dumpOf(image: FirmwareImage, crash: CrashRecord, saved: Memory): Dump {
  const regions = saved.regions.filter(({ lostBytes }) => !lostBytes);
  const { kernel: bytes } = crash.capture;
  const address = bytes && image.symbols.named('_kernel')?.start;
  const memory = new Memory(bytes && address !== undefined ? [...regions, { address, bytes }] : regions);
  return { image, crash, memory, typed: new TypedMemory(image, memory) };
}

function complete(
  dump: Dump,
  rtos: Rtos | undefined,
  thread: KernelThread & Partial<Listed>,
  stacks: KnownStacks,
): Thread {
  const { image, crash, memory } = dump;
  const { context, stack, wait, backtrace: listed, ...facts } = thread;
  const cpu = crash.arch && CPUS[crash.arch];
  const unwound = listed?.frames.length ? listed : thread.current ? stacks.own : undefined;
  const saved = context && cpu?.walk(image, stacks.memory, context);
  const whole = (thread.current ? (saved ?? unwound) : (unwound ?? saved)) ?? { frames: [] };
  const { frames, note } = whole;
  const isFaulting = thread.current && !crash.inInterrupt && !saved;
  const lostAt = isFaulting && crash.capture.contextLost ? crash.capture.stackPointers[0] : undefined;
  const sp = lostAt ?? stackPointerOf(crash, frames[0]) ?? (isFaulting ? crash.capture.stackPointers[0] : undefined);
  const functions = frames.map(({ lookup }) => image.symbols.functionAt(lookup)?.name ?? '');
  const last = note === undefined ? frames.at(-1) : undefined;
  const [lastSp, rules] = [stackPointerOf(crash, last), last && image.unwindTables.rulesAt(last.lookup)];
  const area = stack?.(sp, lastSp === undefined || !rules ? undefined : lastSp + rules.leastFrameSize);
  const isUnreached = thread.current && crash.inInterrupt && crash.arch === 'cortex-m' && frames.length === 0;
  const guessed = isUnreached && area && !crash.capture.contextLost ? guessInterrupted(dump, area) : undefined;
  return {
    ...facts,
    label: thread.name ?? formatWord(thread.address, crash.capture.wordSize),
    backtrace: guessed ?? withoutLeftover(dump, whole, area),
    sp,
    area,
    marks: area && rtos && !thread.hasHostedReport ? readMarks(memory, area, sp, rtos) : undefined,
    wait: wait?.(functions),
  };
}

/** A thread's first function may never return, and need not keep its return address: that is then one of its own. */
function withoutLeftover({ image, crash }: Dump, backtrace: Backtrace, area: StackArea | undefined): Backtrace {
  const top = (area?.start ?? 0) + (area?.size ?? Number.POSITIVE_INFINITY) - STACK_ALIGNMENT;
  const { frames } = backtrace;
  const functionOf = (frame: MachineFrame | undefined) => frame && image.symbols.functionAt(frame.lookup);
  const at = frames.findIndex(
    (frame, i) => (stackPointerOf(crash, frame) ?? 0) >= top && functionOf(frame) === functionOf(frames[i - 1]),
  );
  return at > 0 ? { frames: frames.slice(0, at) } : backtrace;
}

export function stackPointerOf({ arch }: CrashRecord, frame: MachineFrame | undefined): number | undefined {
  const number = arch && CPUS[arch]?.registerNames.findIndex((name) => name === (arch === 'xtensa' ? 'a1' : 'sp'));
  return frame?.registers?.[number ?? -1];
}

/** `isFilled`: this kernel fills its stacks, so one that ends in something else was used to the end. */
function useOf({ area, marks, sp, savedSp }: Thread, isFilled: boolean, crash: CrashRecord): StackUse | undefined {
  if (!area) return undefined;
  const { start, size } = area;
  const address = formatWord(start, crash.capture.wordSize);
  if (size === undefined) return { address };
  const mark = marks?.highWater ?? (isFilled && marks?.isEndWritten ? start : undefined);
  // Far from its stack, a thread runs on another, as it does in a system call.
  const depths = [sp, savedSp].map((at) =>
    at && at <= start + size && at >= start - Math.max(size, 4096) ? at : undefined,
  );
  const lowest = Math.min(...[mark, ...depths].filter((at) => at !== undefined));
  if (!Number.isFinite(lowest)) return { address, size };
  return known({ address, size, used: start + size - lowest, atLeast: mark === undefined || undefined });
}

function reportWait({ kind, name, address, owner, timeout }: KernelWait, threads: Thread[], crash: CrashRecord): Wait {
  const hex = (value: number | undefined): string | undefined =>
    value === undefined ? undefined : formatWord(value, crash.capture.wordSize);
  return known({
    kind,
    name: name ?? hex(address),
    address: hex(address),
    owner: threads.find((thread) => thread.address === owner)?.label ?? hex(owner),
    ownerAddress: hex(owner),
    timeout: timeout || undefined,
  });
}
