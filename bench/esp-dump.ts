import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { asPartition, espDump } from '../test/support/esp-dumps.js';
import { buildEspFirmware, CRASH_KINDS, crashEspFirmware } from '../test/support/esp-firmware.js';
import { run } from '../test/support/firmware.js';
import { toolFolder } from '../test/support/on-demand.js';
import { FIELDTRACE, ratio, time, whole } from './processes.js';

const PEER = 'esp-coredump==1.17.2';

function installPeer() {
  const folder = toolFolder('esp-coredump', (place) => {
    run('python3', ['-m', 'venv', place]);
    run(join(place, 'bin', 'pip'), ['install', PEER]);
  });
  return join(folder, 'bin', 'esp-coredump');
}

function ownDump(folder: string) {
  const firmware = buildEspFirmware(folder);
  const dump = join(folder, 'coredump.bin');
  writeFileSync(dump, asPartition(espDump(crashEspFirmware(firmware, CRASH_KINDS.abortUnderRom))));
  return [dump, firmware.app];
}

/** ESP_DUMP and ESP_ELF may name a real dump of a RISC-V chip and its ELF file. Debian's GDB has no Xtensa. */
export async function* espDumpReading({ folder }) {
  const { ESP_DUMP, ESP_ELF } = process.env;
  const [dump, elf] = ESP_DUMP && ESP_ELF ? [ESP_DUMP, ESP_ELF] : ownDump(folder);
  // A GDB that takes the core for Linux's names the threads in a way that esp-coredump cannot read.
  const gdb = join(folder, 'gdb');
  writeFileSync(gdb, '#!/bin/sh\nexec gdb-multiarch -iex "set osabi none" "$@"\n', { mode: 0o755 });
  const [ours, peer] = time([
    [...FIELDTRACE, 'decode', dump, '--elf', elf],
    [installPeer(), 'info_corefile', '--gdb', gdb, '--core', dump, elf],
  ]);
  const shown = ({ wall, cpu }) => `${whole(wall * 1000)} ms, ${whole(cpu * 1000)} ms of CPU`;
  yield `esp-coredump with gdb-multiarch: ${shown(peer)}`;
  yield `Fieldtrace: ${shown(ours)} (${ratio(peer.wall, ours.wall)} as fast)`;
}
