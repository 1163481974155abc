import type { Command } from 'commander';
import { apiKeyOption, examples, parseCount, parsePositive, parseWhole, serverOption } from '../../options.js';

export function declareSim(program: Command): void {
  const sim = program
    .command('sim')
    .description('run a virtual board on standard input and output, or a virtual fleet')
    .addHelpText(
      'after',
      examples('fieldtrace sim', 'fieldtrace sim sensor-node', 'fieldtrace sim fleet --devices 2000'),
    );
  sim
    .command('board', { isDefault: true })
    .description('run a board; the word "board" may be left out')
    .argument('[profile]', 'default, sensor-node or mesh-controller', 'default')
    .option('--seed <number>', 'makes every run the same; the board then does not know the date', parseWhole)
    .option('--stop-at <seconds>', 'end at this virtual time', parsePositive)
    .option(
      '--speed <factor>',
      'of the virtual clock (default: 1; with --stop-at and no terminal, unlimited)',
      parsePositive,
    )
    .option('--flash <file>', 'keep what the board saves in this file')
    .option('--broker <url>', "the MQTT broker behind sensor-node's radios (default: it logs what it publishes)")
    .option('--server <url>', "report to this server, and let its admins open the board's shell")
    .option('--device <id>', "the board's name", 'virtual-1')
    .addOption(apiKeyOption())
    .addHelpText(
      'after',
      examples('fieldtrace sim mesh-controller --seed 7', 'fieldtrace sim --stop-at 3600 < /dev/null'),
    )
    .action(async (profile, options) => (await import('./board.js')).sim(profile, options));
  sim
    .command('fleet')
    .description('send the history of a virtual fleet to a server')
    .option('--devices <count>', 'how many', parseCount, 1000)
    .option('--days <count>', 'how far back', parseCount, 21)
    .option('--seed <number>', 'the same seed gives the same fleet', parseWhole, 1)
    .option('--prefix <text>', "of the devices' ids", 'sim-')
    .option('--broker <url>', 'send over MQTT to this broker, and not over HTTP')
    .addOption(serverOption())
    .addOption(apiKeyOption())
    .addHelpText(
      'after',
      examples('fieldtrace sim fleet --devices 2000', 'fieldtrace sim fleet --broker mqtt://127.0.0.1:1883'),
    )
    .action(async (options) => (await import('./fleet.js')).simFleet(options));
}
