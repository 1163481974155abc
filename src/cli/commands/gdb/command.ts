import type { Command } from 'commander';
import { elfOption, encodingOption, examples, parsePort, serverOption, tokenOption } from '../../options.js';

export function declareGdb(program: Command): void {
  program
    .command('gdb')
    .description('serve a crash to GDB, as if its board were halted at the fault')
    .argument('<crash>', 'the id of a stored crash, or a file with a dump; its last crash is taken')
    .addOption(elfOption())
    .addOption(encodingOption())
    .option('--port <number>', 'the port on 127.0.0.1; 0 picks a free one', parsePort, 3333)
    .addOption(serverOption())
    .addOption(tokenOption())
    .addHelpText('after', examples('fieldtrace gdb 1042', 'fieldtrace gdb console.log --elf zephyr.elf'))
    .action(async (crash, options) => (await import('./run.js')).gdb(crash, options));
}
