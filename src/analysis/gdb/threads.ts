import { XPSR_THUMB } from '../../model/cortex-m.js';
import type { CrashRecord } from '../../model/crash.js';
import { isOverflow } from '../../model/faults.js';
import { formatWord } from '../../model/hex.js';
import { describeWait } from '../../model/wording/findings.js';
import type { FirmwareImage } from '../../symbols/firmware-image.js';
import { type Backtrace, THREAD_ROOTS } from '../backtrace.js';
import { callBefore } from '../cpu/cortex-m/thumb.js';
import { CPUS } from '../cpu/list.js';
import { findMismatch } from '../elf-fit.js';
import { stackPointerOf } from '../rtos/threads.js';
import { type MachineThread, unwindStacks } from '../stacks.js';

export type RegisterValues = Map<string, bigint>;

export interface GdbThread {
  name?: string;
  /** What `info threads` shows beside the name. */
  details?: string;
  registers: RegisterValues;
  /** Where its outermost function keeps a return address that leads nowhere. */
  deadEnd?: number;
}

/** The code that crashed, and then every other thread whose registers are known. */
export function threadsOf(crash: CrashRecord, image: FirmwareImage | undefined): [GdbThread, ...GdbThread[]] {
  const stacks = image && !findMismatch(image, crash) ? unwindStacks(image, crash) : undefined;
  const { threads = [], backtrace } = stacks ?? {};
  const isOwn = ({ current, backtrace: { frames } }: MachineThread): boolean =>
    current === true && !crash.inInterrupt && (frames.length === 0 || frames[0] === backtrace?.frames[0]);
  const own = threads.find(isOwn);
  const registers = image && backtrace ? crashRegisters(crash, image, backtrace) : reportedRegisters(crash);
  const isHandler = crash.inInterrupt || (!own && threads.some(({ current }) => current));
  const first = own ? describe(crash, own) : { name: isHandler ? 'interrupt' : crash.thread };
  const endOf = (stack: Backtrace | undefined): number | undefined =>
    image && stack && isOverflow(crash.cause) ? deadEndOf(crash, image, stack) : undefined;
  const others = threads.flatMap((thread) => {
    const saved = thread === own || !image ? undefined : frameRegisters(crash, image, thread.backtrace);
    return saved ? { ...describe(crash, thread), registers: saved, deadEnd: endOf(thread.backtrace) } : [];
  });
  return [{ ...first, registers, deadEnd: endOf(backtrace) }, ...others];
}

function deadEndOf(crash: CrashRecord, image: FirmwareImage, { frames, note }: Backtrace): number | undefined {
  const isWhole =
    note === undefined || THREAD_ROOTS.has(image.symbols.functionAt(frames.at(-1)?.lookup ?? -1)?.name ?? '');
  const last = isWhole ? frames.at(-1) : undefined;
  const [sp, rules] = [stackPointerOf(crash, last), last && image.unwindTables.rulesAt(last.lookup)];
  const rule = rules?.registers.get(rules.returnRegister);
  return sp !== undefined && rules && rule?.kind === 'saved' ? sp + rules.leastFrameSize + rule.offset : undefined;
}

function describe(
  { capture }: CrashRecord,
  { name, address, state, waitingOn }: MachineThread,
): Omit<GdbThread, 'registers'> {
  return { name: name ?? formatWord(address, capture.wordSize), details: waitingOn ? describeWait(waitingOn) : state };
}

function reportedRegisters({ arch, registers, capture }: CrashRecord): RegisterValues {
  const values = new Map(Object.entries(registers).map(([name, value]) => [name, BigInt(value)]));
  const [sp] = capture.stackPointers;
  if (arch === 'cortex-m' && sp !== undefined) values.set('sp', BigInt(sp));
  return values;
}

function crashRegisters(crash: CrashRecord, image: FirmwareImage, backtrace: Backtrace): RegisterValues {
  // What the firmware printed as registers is then whatever lay where the CPU could not save them.
  if (crash.capture.contextLost) return frameRegisters(crash, image, backtrace) ?? new Map([['pc', 0n]]);
  const values = reportedRegisters(crash);
  // Where the dump leaves the stack pointer open, the unwinder has found which one is right.
  const sp = stackPointerOf(crash, backtrace.frames[0]);
  if (sp !== undefined) values.set('sp', BigInt(sp));
  return values;
}

/** The registers from which GDB finds the same frames as the unwinder did. */
function frameRegisters(crash: CrashRecord, image: FirmwareImage, { frames }: Backtrace): RegisterValues | undefined {
  const [top, caller] = frames;
  const names = crash.arch && CPUS[crash.arch]?.registerNames;
  if (!top || !names) return undefined;
  const numbers = new Map(names.map((name, number) => [name, top.registers?.[number]]));
  const isReturnAddress = top.lookup < top.address;
  // GDB takes the first frame's pc as it is, so it is put on the call, and not on the line after.
  const callSize = crash.arch === 'cortex-m' && callBefore(image.memory, top.address)?.target !== undefined ? 4 : 2;
  numbers.set('pc', top.address - (isReturnAddress ? callSize : 0));
  const [rules, above] = [image.unwindTables.rulesAt(top.lookup), stackPointerOf(crash, caller)];
  // A frame that a search of the stack found has no registers, but it ends where its caller's begins.
  if (numbers.get('sp') === undefined && rules && above !== undefined) {
    numbers.set('sp', above - rules.leastFrameSize);
    numbers.set(names[rules.cfaRegister] ?? 'sp', above - rules.cfaOffset);
  }
  // A thread that has yet to run was given no return address.
  if (rules && !caller && THREAD_ROOTS.has(image.symbols.functionAt(top.lookup)?.name ?? ''))
    numbers.delete(names[rules.returnRegister] ?? '');
  if (crash.arch === 'cortex-m') {
    numbers.set('xpsr', XPSR_THUMB).set('psp', numbers.get('sp'));
  }
  return new Map(
    [...numbers].flatMap(([name, value]) => (value === undefined ? [] : [[name, BigInt(value)] as const])),
  );
}
