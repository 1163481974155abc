import type { Command } from 'commander';
import { examples, jsonOption } from '../../options.js';

export function declareBuildId(program: Command): void {
  program
    .command('build-id')
    .description('show the build ID of firmware, or compute it and write it in')
    .argument('<file...>', '.elf, .hex, .uf2 or .bin')
    .option('--write', "hash the loaded bytes into each file's binary descriptor 0x5f0")
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('fieldtrace build-id zephyr.elf', 'fieldtrace build-id --write zephyr.elf zephyr.hex zephyr.bin'),
    )
    .action(async (files, options) => (await import('./run.js')).buildId(files, options));
}
