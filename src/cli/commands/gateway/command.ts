import type { Command } from 'commander';
import { apiKeyOption, examples } from '../../options.js';

export function declareGateway(program: Command): void {
  program
    .command('gateway')
    .description('forward many boards to a server, unattended, through a spool on disk')
    .argument('<config>', 'a JSON file with the server and the links')
    .option('--spool <folder>', "instead of the file's")
    .addOption(apiKeyOption())
    .addHelpText('after', examples('fieldtrace gateway examples/gateway.json'))
    .action(async (config, options) => (await import('./run.js')).gateway(config, options));
}
