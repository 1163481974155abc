import { parseWord } from '../../../model/hex.js';
import type { Type } from '../../../symbols/dwarf/type.js';
import { Value } from '../../variables/value.js';
import { kernelVariable, objectsAt, structsNamed } from '../objects.js';
import { type Dump, type KernelThread, type KernelThreads, MAX_THREADS, type StackArea } from '../rtos.js';
import { interruptedContext, savedContext } from './context.js';
import { stateOf } from './state.js';
import { waitOf } from './waits.js';

const MAX_CPUS = 16;
const MAX_STACK_BYTES = 2 ** 26;

/** Undefined if the ELF file lacks the kernel's types. */
export function zephyrThreads(dump: Dump): KernelThreads | undefined {
  const { crash, typed, memory } = dump;
  const kernel = kernelVariable(dump, '_kernel');
  const all = kernel?.member('cpus');
  const type = all?.type.target.member('current')?.type.target;
  if (!kernel || !all || !type?.size) return undefined;
  const cpus = Array.from({ length: Math.min(all.type.count ?? 1, MAX_CPUS) }, (_, i) => all.element(i));
  const running = cpus.map((cpu) => cpu.member('current')?.number);
  // The smallest dump has no `_kernel`, and no thread but the current one.
  const whole = memory.regions.filter(({ bytes }) => bytes.length === type.size).map(({ address }) => address);
  const printed = crash.threadAddress === undefined ? undefined : parseWord(crash.threadAddress);
  const current = (running.includes(printed) ? printed : running[0]) ?? printed ?? whole[0];
  const cpu = cpus[running.indexOf(current)];

  const at = (address: number): Value => Value.at(typed.memory, type, address);
  const listed = monitored(kernel, at);
  const addresses = new Set([...(listed ?? unmonitored(dump, type, whole, running[0] !== undefined)), current]);
  const threads = [...addresses].slice(0, MAX_THREADS).flatMap((address): KernelThread[] => {
    if (!address || !memory.from(address, type.size)) return [];
    const thread = describe(dump, at(address), address);
    thread.isIdle = cpus.some((each) => each.member('idle_thread')?.number === address) || thread.name === 'idle';
    if (address !== current && !running.includes(address))
      return [{ ...thread, context: savedContext(dump, at(address)) }];
    const isInterrupted = address === current && cpu && isOnInterruptStack(dump, cpu);
    const context = isInterrupted ? interruptedContext(dump, cpu) : undefined;
    const hasHostedReport =
      address === current && crash.arch === 'riscv' && !isInterrupted && dump.crash.reasonCode !== undefined;
    return [
      {
        ...thread,
        hasHostedReport,
        state: 'running',
        current: address === current || undefined,
        wait: undefined,
        context,
      },
    ];
  });
  return { threads: [...threads, ...endedOwners(dump, threads, at)], starved: starvedThread(dump, addresses) };
}

/** A thread that ends leaves the kernel's list, but keeps the mutexes that it had locked. */
function endedOwners(dump: Dump, threads: readonly KernelThread[], at: (address: number) => Value): KernelThread[] {
  const owners = new Set(threads.flatMap(({ wait }) => wait?.([])?.owner ?? []));
  for (const { address } of threads) owners.delete(address);
  return [...owners].flatMap((address) => {
    const { name, state, priority, size } = describe(dump, at(address), address);
    return state === 'dead' ? { address, name, state, priority, size } : [];
  });
}

/** The list that CONFIG_THREAD_MONITOR keeps. */
function monitored(kernel: Value, at: (address: number) => Value): number[] | undefined {
  let address = kernel.member('threads')?.number;
  if (address === undefined) return undefined;
  const addresses = new Set<number>();
  while (address && !addresses.has(address) && addresses.size < MAX_THREADS) {
    addresses.add(address);
    address = at(address).member('next_thread')?.number;
  }
  return [...addresses];
}

/** Without that list, the threads are the static variables of their type that were ever started. */
function unmonitored({ image, typed }: Dump, type: Type, whole: number[], hasKernel: boolean): number[] {
  const candidates = hasKernel ? structsNamed(image, 'k_thread').map(({ address }) => address) : [];
  return [...candidates, ...whole].filter((address) => {
    const thread = Value.at(typed.memory, type, address);
    const sp = ['callee_saved.psp', 'callee_saved.sp', 'switch_handle'].map((path) => thread.member(path)?.number);
    return sp.some(Boolean) && stateOf(thread.member('base.thread_state')?.number, false) !== 'dead';
  });
}

function describe(dump: Dump, thread: Value, address: number): KernelThread {
  const hasTimeout = Boolean(dump.memory.u32(thread.member('base.timeout.node')?.address ?? -1));
  const state = stateOf(thread.member('base.thread_state')?.number, hasTimeout);
  return {
    address,
    size: thread.type.size,
    name: thread.member('name')?.text || variableName(dump, address),
    state,
    priority: thread.member('base.prio')?.number,
    savedSp: thread.member('callee_saved.psp')?.number,
    stack: (sp) => stackOf(dump, thread, sp),
    wait: state === 'pending' ? (functions) => waitOf(dump, thread, functions, hasTimeout) : undefined,
  };
}

/** Without CONFIG_THREAD_NAME, a thread goes by its variable. */
function variableName({ image }: Dump, address: number): string | undefined {
  const name = objectsAt(image, address).find(({ type }) => type.shape.tag === 'k_thread')?.name;
  return name?.replace(/^_k_thread_obj_|\.thread$/, '').replace(/^z_(main|idle)_threads?(?:\[0\])?$/, '$1');
}

function stackOf({ image }: Dump, thread: Value, sp: number | undefined): StackArea | undefined {
  const start = thread.member('stack_info.start')?.number;
  const size = thread.member('stack_info.size')?.number;
  if (start && size) return size > 0 && size <= MAX_STACK_BYTES ? { start, size } : undefined;
  const isStack = (type: Type): boolean => type.kind === 'array' && type.target.shape.tag === 'z_thread_stack_element';
  const array = sp === undefined ? undefined : objectsAt(image, sp).find(({ type }) => isStack(type));
  return array && { start: array.address, size: array.type.size };
}

/** A fault counts as an interrupt too while it is being reported, so `nested` alone does not tell. */
function isOnInterruptStack({ crash, image }: Dump, cpu: Value): boolean {
  const top = cpu.member('irq_stack')?.number;
  const { sp } = crash.registers;
  if (top === undefined || sp === undefined) return crash.inInterrupt ?? false;
  const stack = image.symbols.objectAt(top - 1);
  return stack !== undefined && stack === image.symbols.objectAt(parseWord(sp));
}

/** The task watchdog's timer names the channel that ran out, and programs give a channel its thread as user data. */
function starvedThread(dump: Dump, threads: ReadonlySet<number | undefined>): number | undefined {
  if (!dump.image.symbols.named('task_wdt_trigger')) return undefined;
  const [timer, channels] = ['timer', 'channels'].map((name) => kernelVariable(dump, `task_wdt.c:${name}`));
  const index = timer?.member('user_data')?.number ?? -1;
  if (!channels || index < 0 || index >= (channels.type.count ?? 0) || !timer?.member('status')?.number)
    return undefined;
  const data = channels.element(index).member('user_data')?.number;
  return data && threads.has(data) ? data : undefined;
}
