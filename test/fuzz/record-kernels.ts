/** Builds and runs the firmware that the target `kernels` starts from, into the folder that the argument names. */
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CORTEX_M3 } from '../support/firmware.js';
import { buildKernel, Trouble } from '../support/kernels.js';

const folder = process.argv[2];
mkdirSync(folder, { recursive: true });
const builds = (['zephyr', 'freertos'] as const).flatMap((kernel) =>
  [CORTEX_M3, 'riscv' as const].map((cpu) => ({ kernel, cpu })),
);
for (const [i, { kernel, cpu }] of builds.entries())
  writeFileSync(join(folder, `${i}.log`), buildKernel(join(folder, `${i}.elf`), kernel, cpu).output(Trouble.deadlock));
