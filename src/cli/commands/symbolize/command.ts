import type { Command } from 'commander';
import { elfOption, examples, jsonOption } from '../../options.js';

export function declareSymbolize(program: Command): void {
  program
    .command('symbolize')
    .description('print the function, file and line of addresses')
    .argument('[address...]', 'in hex (default: from standard input)')
    .addOption(elfOption().makeOptionMandatory())
    .addOption(jsonOption())
    .addHelpText('after', examples('fieldtrace symbolize --elf zephyr.elf 0x59c 0x6a7'))
    .action(async (addresses, options) => (await import('./run.js')).symbolize(addresses, options));
}
