// Builds the example pump and records it under QEMU into demo/. Needs gcc-arm-none-eabi and qemu-system-arm.
import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildPump, ROOT, runFirmware } from '../test/support/firmware.js';

/** In the order of `enum trouble`. */
const TROUBLES = ['dry-pipe', 'valve-unplugged', 'overpressure', 'alarm-unset', 'healthy'];
const RECORDED = { 1: ['dry-pipe', 'overpressure', 'healthy'], 2: TROUBLES };

for (const [patch, troubles] of Object.entries(RECORDED)) {
  const elf = buildPump(join(ROOT, `demo/pump-1.4.${patch}.elf`), [`-DPATCH=${patch}`]);
  chmodSync(elf, 0o644);
  for (const trouble of troubles) {
    writeFileSync(join(ROOT, `demo/${trouble}-1.4.${patch}.log`), runFirmware(elf, TROUBLES.indexOf(trouble)));
  }
}
