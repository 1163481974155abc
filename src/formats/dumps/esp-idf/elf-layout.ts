/** ESP-IDF's ELF core file, the default from 4.1 on (`espcoredump/src/core_dump_elf.c`). */
import { ByteCursor, stringAt } from '../../../model/bytes.js';
import { Memory } from '../../../model/memory.js';
import type { CoreFile } from '../elf-core/core-file.js';
import { architectureOf, threadsOf } from '../elf-core/thread-notes.js';
import type { EspContents, EspTask } from './dump.js';
import { findSavedFrame, isReal, readSavedFrame } from './saved-frames.js';

const NoteType = { info: 8266, extra: 677, details: 679 } as const;
const MAX_DETAILS_BYTES = 4096;
/** The numbers of Xtensa's special registers, as the extra note has them after EXCCAUSE and EXCVADDR. */
const EPC1 = 177;
const EPC7 = 183;

export function isEspCore({ notes }: CoreFile): boolean {
  return notes.some(({ type }) => type === NoteType.info || type === NoteType.extra);
}

/** Undefined if no task's registers are there. */
export function readEspCore(core: CoreFile): EspContents | undefined {
  const arch = architectureOf(core);
  if (arch !== 'xtensa' && arch !== 'riscv') return undefined;
  const note = (type: number): Uint8Array => core.notes.find((each) => each.type === type)?.bytes ?? new Uint8Array();
  const extra = wordsOf(note(NoteType.extra));
  const memory = new Memory(core.memory);
  const threads = threadsOf(core, arch);
  const crashed = threads.find(({ id }) => id === extra[0]) ?? threads[0];
  if (!crashed) return undefined;

  const frame = findSavedFrame(arch, memory, crashed.registers);
  const inFrame = frame === undefined ? undefined : readSavedFrame(arch, memory, frame, true);
  const registers = new Map([
    ...crashed.registers,
    ...(inFrame ?? []),
    ...(arch === 'xtensa' ? specialRegisters(extra) : []),
  ]);
  const others = threads
    .filter((thread) => thread !== crashed)
    .map(({ id, registers: noted }): EspTask => {
      // The note of an Xtensa task that yielded has a mangled pc, and the registers of another frame.
      const saved = arch === 'xtensa' ? readSavedFrame(arch, memory, memory.u32(id) ?? -1) : undefined;
      return { address: id, registers: saved ?? (isReal(noted) ? noted : undefined) };
    });
  return {
    arch,
    tasks: [{ address: crashed.id, registers: isReal(registers) ? registers : undefined }, ...others],
    memory: core.memory,
    buildId: /^(?!0+$)[0-9a-f]{8,64}$/.exec(stringAt(note(NoteType.info).subarray(4, 68), 0))?.[0],
    details: stringAt(note(NoteType.details).subarray(0, MAX_DETAILS_BYTES), 0) || undefined,
    // The task and pairs of a register's number and value make an odd count. Later releases add this flag.
    inInterrupt: extra.length > 0 && extra.length % 2 === 0 ? extra.at(-1) !== 0 : undefined,
  };
}

function wordsOf(bytes: Uint8Array): number[] {
  const cursor = new ByteCursor(bytes);
  return Array.from({ length: Math.min(bytes.length >> 2, 256) }, () => cursor.u32());
}

function specialRegisters(extra: readonly number[]): [string, bigint][] {
  const found: [string, bigint][] = [];
  for (let at = 1; at + 1 < extra.length; at += 2) {
    const [number = 0, value = 0] = extra.slice(at);
    const name = at === 1 ? 'exccause' : at === 3 ? 'excvaddr' : undefined;
    if (name) found.push([name, BigInt(value)]);
    else if (number >= EPC1 && number <= EPC7 && value !== 0) found.push([`epc${number - EPC1 + 1}`, BigInt(value)]);
  }
  return found;
}
