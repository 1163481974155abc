/** The threads of a core file: an NT_PRSTATUS note for each, laid out as on Linux, whoever wrote it. */
import { ByteCursor, stringAt } from '../../../model/bytes.js';
import { XPSR_THUMB } from '../../../model/cortex-m.js';
import type { Architecture } from '../../../model/crash.js';
import { RISCV_SAVED_REGISTERS } from '../../crash/riscv.js';
import type { CoreFile } from './core-file.js';

const NT_PRSTATUS = 1;
const NT_GDB_TDESC = 0xff000000;
const MAX_THREADS = 512;
/** By word size. */
const PID_AT = { 4: 24, 8: 32 };
const REGISTERS_AT = { 4: 72, 8: 112 };
/** Every mode of a Cortex-A or R has this bit in CPSR. */
const CPSR_MODE_32 = 0x10;
const XTENSA_WINDOWS_AT = 64;

export interface CoreThread {
  id: number;
  registers: Map<string, bigint>;
}

type Layout = (words: readonly bigint[]) => [string, bigint | undefined][];

const numbered = (prefix: string, count: number): string[] => Array.from({ length: count }, (_, i) => prefix + i);
const inOrder =
  (names: readonly string[]): Layout =>
  (words) =>
    names.map((name, i) => [name, words[i]]);
const ARM_CORE = [...numbered('r', 13), 'sp', 'lr', 'pc'];

const LAYOUTS: Partial<Record<Architecture, Layout>> = {
  'cortex-m': inOrder([...ARM_CORE, 'xpsr']),
  arm: inOrder([...ARM_CORE, 'cpsr']),
  arm64: inOrder([...numbered('x', 30), 'lr', 'sp', 'pc', 'cpsr']),
  riscv: inOrder(RISCV_SAVED_REGISTERS),
  xtensa: xtensaRegisters,
};

/** Undefined for a machine whose registers are not known here. */
export function architectureOf(core: CoreFile): Architecture | undefined {
  const named: Record<number, Architecture> = { 94: 'xtensa', 183: 'arm64', 243: 'riscv' };
  return core.machine === 40 ? armProfileOf(core) : named[core.machine];
}

/** The one that stopped comes first. */
export function threadsOf(core: CoreFile, arch: Architecture): CoreThread[] {
  const { notes, wordSize } = core;
  const statuses = notes.filter(({ type, owner }) => type === NT_PRSTATUS && owner !== 'GNU');
  return statuses.slice(0, MAX_THREADS).flatMap(({ bytes }) => {
    const cursor = new ByteCursor(bytes.subarray(0, 1024), REGISTERS_AT[wordSize]);
    const words: bigint[] = [];
    while (cursor.remaining >= wordSize) words.push(cursor.bigWord(wordSize));
    const pairs = (LAYOUTS[arch]?.(words) ?? []).filter((pair): pair is [string, bigint] => pair[1] !== undefined);
    const registers = new Map(pairs);
    return registers.has('pc') ? { id: new ByteCursor(bytes, PID_AT[wordSize]).u32(), registers } : [];
  });
}

function armProfileOf(core: CoreFile): Architecture {
  const description = core.notes.find(({ type }) => type === NT_GDB_TDESC);
  if (description) return stringAt(description.bytes, 0).includes('m-profile') ? 'cortex-m' : 'arm';
  const status = Number(threadsOf(core, 'arm')[0]?.registers.get('cpsr') ?? 0);
  return status & XPSR_THUMB || !(status & CPSR_MODE_32) ? 'cortex-m' : 'arm';
}

/** a0 to a15 are a window onto the register file. Callers that were not yet spilled to the stack are in the rest of it. */
function xtensaRegisters(words: readonly bigint[]): ReturnType<Layout> {
  const [start = 0n, base = 0n] = words.slice(6);
  const file = words.slice(XTENSA_WINDOWS_AT, XTENSA_WINDOWS_AT + 64);
  const hasCallers = (start & (start - 1n)) !== 0n;
  return [
    ...inOrder(['pc', 'ps', 'lbeg', 'lend', 'lcount', 'sar'])(words),
    ...inOrder(numbered('a', 16))(
      Array.from({ length: 16 }, (_, i) => (Number(base) * 4 + i) % 64).flatMap((i) => file[i] ?? []),
    ),
    ...(hasCallers ? inOrder(['windowstart', 'windowbase', ...numbered('ar', 64)])([start, base, ...file]) : []),
  ];
}

/** As the unwinders take them. */
export function asNumbers(registers: ReadonlyMap<string, bigint>): Record<string, number> {
  return Object.fromEntries([...registers].map(([name, value]) => [name, Number(BigInt.asIntN(64, value))]));
}
