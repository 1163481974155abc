import type { Command } from 'commander';
import { examples, serverOption, tokenOption } from '../../options.js';

export function declareBackup(program: Command): void {
  program
    .command('backup')
    .description("save all of a running server's data in one file")
    .argument('<file>', 'where to save it')
    .addOption(serverOption())
    .addOption(tokenOption())
    .addHelpText('after', examples('fieldtrace backup monday.backup'))
    .action(async (file, options) => (await import('./run.js')).backUp(file, options));
}
