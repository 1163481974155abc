import type { Command } from 'commander';
import { examples, jsonOption } from '../../options.js';

export function declarePorts(program: Command): void {
  program
    .command('ports')
    .description('list the serial ports')
    .addOption(jsonOption())
    .addHelpText('after', examples('fieldtrace ports'))
    .action(async (options) => (await import('./run.js')).ports(options));
}
