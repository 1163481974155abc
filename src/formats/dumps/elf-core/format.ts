import type { FieldRecord } from '../../../model/records.js';
import { crashOfHaltedCore } from '../../crash/halted-core.js';
import type { Format } from '../../decoder.js';
import { WholeFileDecoder } from '../../framing/whole-file.js';
import { buildEspCrash } from '../esp-idf/crash-builder.js';
import { isEspCore, readEspCore } from '../esp-idf/elf-layout.js';
import { rttLinesIn } from '../rtt/buffers.js';
import { isCoreFile, readCoreFile } from './core-file.js';
import { architectureOf, asNumbers, threadsOf } from './thread-notes.js';

export const ELF_CORE_FORMAT = 'elf-core';
const MAX_BYTES = 64 * 2 ** 20;
const CUT = 'The core file is cut short, so some of its memory is missing.';

/** An ELF core file, such as GDB's `gcore` and esp-coredump write. */
export const elfCoreFormat: Format = {
  name: ELF_CORE_FORMAT,
  detect: isCoreFile,
  createDecoder: () => new WholeFileDecoder(ELF_CORE_FORMAT, MAX_BYTES, readCore),
};

function readCore(bytes: Uint8Array): FieldRecord[] {
  const skipped = (reason: string): FieldRecord[] => [{ type: 'skipped', bytes: bytes.length, reason }];
  const core = readCoreFile(bytes);
  if (!core) return skipped('not a little-endian ELF core file, or one that is cut within its header');
  const arch = architectureOf(core);
  if (!arch) return skipped(`a core file of ELF machine ${core.machine}; only ARM, RISC-V and Xtensa are read`);
  const raw = { format: ELF_CORE_FORMAT, bytes };
  const damage = core.isCut ? [CUT] : [];
  const ofEspIdf = isEspCore(core) ? readEspCore(core) : undefined;
  if (ofEspIdf) return [buildEspCrash({ ...ofEspIdf, size: bytes.length, damage }, raw)];

  const [first, ...others] = threadsOf(core, arch);
  if (!first) return skipped(`a core file without registers${core.isCut ? ': it is cut short' : ''}`);
  const { memory, wordSize } = core;
  const crash = crashOfHaltedCore({ arch, wordSize, registers: first.registers, memory, raw });
  if (others.length > 0) {
    const rest = others.map(({ id, registers }) => ({ address: id, registers: asNumbers(registers) }));
    crash.capture.threads = [{ address: first.id, current: true }, ...rest];
  }
  return [...rttLinesIn(memory), core.isCut ? { ...crash, damaged: true, damage } : crash];
}
