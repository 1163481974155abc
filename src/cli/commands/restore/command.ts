import type { Command } from 'commander';
import { examples } from '../../options.js';

export function declareRestore(program: Command): void {
  program
    .command('restore')
    .description('make a new data folder of a backup')
    .argument('<file>', 'the backup')
    .option('--data <folder>', 'the folder, which must hold no data', 'fieldtrace-data')
    .addHelpText('after', examples('fieldtrace restore monday.backup --data /var/lib/fieldtrace'))
    .action(async (file, options) => (await import('./run.js')).restore(file, options));
}
