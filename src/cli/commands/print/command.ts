import type { Command } from 'commander';
import {
  elfOption,
  encodingOption,
  examples,
  jsonOption,
  parseWhole,
  serverOption,
  tokenOption,
} from '../../options.js';

export function declarePrint(program: Command): void {
  program
    .command('print')
    .description('print variables of a crash, by C expressions')
    .argument('<crash>', 'the id of a stored crash, or a file with a dump; its last crash is taken')
    .argument('[expression...]', "such as 'sensor->config' (default: the frame's variables)")
    .addOption(elfOption())
    .addOption(encodingOption())
    .option('--thread <name>', "a thread's name or address (default: the code that crashed)")
    .option('--frame <number>', 'as numbered in the backtrace (default: 0)', parseWhole)
    .option('--globals [text]', 'list the globals and statics, or those with this text in their name')
    .addOption(serverOption())
    .addOption(tokenOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        "fieldtrace print console.log --elf zephyr.elf '*sensor' 'samples[3]'",
        "fieldtrace print 1042 --thread uplink --frame 2 '*(struct packet *)buffer'",
      ),
    )
    .action(async (crash, expressions, options) =>
      (await import('./run.js')).printVariables(crash, expressions, options),
    );
}
