import { stringAt } from '../../../model/bytes.js';
import type { CrashRecord, DumpedThread, RawCrash, ThreadReport } from '../../../model/crash.js';
import { isDataAccess } from '../../../model/faults.js';
import { formatWord } from '../../../model/hex.js';
import { Memory } from '../../../model/memory.js';
import { known } from '../../../model/records.js';
import { assembleCrash, numberIn } from '../../crash/assembly.js';
import { faultOfCode } from '../../dialects/esp-idf/causes.js';
import { readPanicText } from '../../dialects/esp-idf/panic.js';
import { asNumbers } from '../elf-core/thread-notes.js';
import type { EspDump } from './dump.js';
import { readSavedFrame } from './saved-frames.js';

/** Where the name lies in a control block depends on the release and its options. */
const NAME_OFFSETS = [52, 56, 60, 64, 68, 72, 76];
const MAX_NAME_BYTES = 32;
const MAX_PRIORITY = 63;
const LOWEST_RAM = 0x20000000;
const MAX_DETAILS_BYTES = 512;
const NO_REGISTERS = 'The stack pointer of the task that crashed was corrupt, so the dump has none of its registers.';

/** One crash of a dump, and of the text that the panic handler printed before it. */
export function buildEspCrash(dump: EspDump, raw: RawCrash, text?: CrashRecord): CrashRecord {
  const memory = new Memory(dump.memory);
  const saved = dump.tasks[0]?.registers;
  const registers = new Map([...(saved ?? []), ...printedRegisters(text, saved !== undefined)]);
  const details = dump.details ?? abortDetails(dump, memory, registers);
  const stated = details === undefined ? undefined : readPanicText(details);
  const said = text && text.cause !== 'fatal-error' ? text : (stated ?? text);
  const inInterrupt = dump.inInterrupt ?? text?.inInterrupt ?? isOnOtherStack(dump, memory);
  const threads = listThreads(dump, memory, inInterrupt);
  const thread =
    threads.find(({ name }) => name !== undefined && name === said?.thread) ?? (said?.thread ? undefined : threads[0]);
  const fault = details && !stated ? { cause: 'abort' as const, detail: details } : faultOfCode(registers, true);
  const damage = [...(text?.damage ?? []), ...dump.damage, ...(saved ? [] : [NO_REGISTERS])];

  const crash = assembleCrash({
    arch: dump.arch,
    fault,
    registers,
    thread: said?.thread ?? thread?.name,
    threadAddress: thread?.address,
    inInterrupt: inInterrupt || undefined,
    buildId: dump.buildId ?? text?.buildId,
    uptimeMs: text?.uptimeMs,
    time: text?.time,
    dumpBytes: dump.size,
    damage,
    capture: {
      raw,
      wordSize: 4,
      // The text's rows of stack words are sound where the dump may not be.
      memory: [...dump.memory, ...(dump.damage.length > 0 || !saved ? (text?.capture.memory ?? []) : [])],
      stackPointers: [],
      heading: said?.capture.heading ?? fault.heading,
      dumpOnly: text === undefined || undefined,
      threads,
      starvedThread: said?.cause === 'watchdog' && !thread?.current ? thread?.address : undefined,
    },
  });
  const { reason, explanation, cause, assertion, faultAddress } = said && said.cause !== 'fatal-error' ? said : crash;
  const frames = text?.frames.some(({ trust }) => trust === 'printed') ? text.frames : crash.frames;
  return known({
    ...crash,
    reason,
    explanation,
    cause,
    assertion,
    faultAddress: faultAddress ?? (isDataAccess(cause) ? crash.faultAddress : undefined),
    frames,
    threads: threads.map((each) => withoutSymbols(each, frames)),
  });
}

/** The pc of a text without a dump of registers is only where abort() was called. */
function printedRegisters(text: CrashRecord | undefined, hasSaved: boolean): [string, bigint][] {
  const printed = Object.entries(text?.registers ?? {});
  // The dump's EXCCAUSE also tells a pseudo-cause from the CPU's own.
  const usable = printed.length > 1 ? printed.filter(([name]) => !hasSaved || name !== 'exccause') : [];
  return usable.map(([name, value]) => [name, BigInt(value)]);
}

/** An abort stops by a fault of its own making, with its message still in the first argument's register. */
function abortDetails({ arch }: EspDump, memory: Memory, registers: Map<string, bigint>): string | undefined {
  const { cause, faultAddress } = faultOfCode(registers, true);
  if (cause !== 'illegal-instruction' && !(cause === 'store-fault' && Number(faultAddress) === 0)) return undefined;
  const bytes = memory.from(numberIn(registers, arch === 'riscv' ? 'a0' : 'a2') ?? -1);
  const message = bytes && stringAt(bytes.subarray(0, MAX_DETAILS_BYTES), 0);
  return message && readPanicText(message) ? message : undefined;
}

/** After a crash in a handler, the dump has the interrupt stack, and apart from it that of the interrupted task. */
function isOnOtherStack({ tasks: [crashed], arch }: EspDump, memory: Memory): boolean {
  const top = crashed && memory.u32(crashed.address);
  const own = memory.regions.find(({ address }) => address === top);
  const sp = crashed?.registers && numberIn(crashed.registers, arch === 'riscv' ? 'sp' : 'a1');
  return own !== undefined && sp !== undefined && (sp < own.address || sp > own.address + own.bytes.length);
}

function listThreads({ tasks, arch }: EspDump, memory: Memory, inInterrupt: boolean): DumpedThread[] {
  return tasks.map(({ address, registers }, i) => {
    const interrupted = i === 0 && inInterrupt ? readSavedFrame(arch, memory, memory.u32(address) ?? -1) : undefined;
    const own = i === 0 ? interrupted : registers;
    return known({
      address,
      name: nameOf(memory, address),
      current: i === 0 || undefined,
      registers: own && asNumbers(own),
    });
  });
}

/** FreeRTOS keeps the name after the priority and the address of the stack. */
function nameOf(memory: Memory, task: number): string | undefined {
  for (const at of NAME_OFFSETS.map((offset) => task + offset)) {
    const [priority = Number.NaN, stack = 0, bytes] = [memory.u32(at - 8), memory.u32(at - 4), memory.from(at)];
    const name =
      bytes && priority <= MAX_PRIORITY && stack >= LOWEST_RAM && stringAt(bytes.subarray(0, MAX_NAME_BYTES), 0);
    if (name && !/[\p{Cc}\ufffd]/u.test(name)) return name;
  }
  return undefined;
}

function withoutSymbols(
  { address, name, current, registers }: DumpedThread,
  faulting: CrashRecord['frames'],
): ThreadReport {
  const top =
    registers?.pc === undefined ? undefined : [{ address: formatWord(registers.pc), trust: 'context' as const }];
  const frames = top ?? (current ? faulting : []);
  return known({ address: formatWord(address), name, state: current ? 'running' : 'unknown', current, frames });
}
