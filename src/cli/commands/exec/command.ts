import type { Command } from 'commander';
import {
  examples,
  jsonOption,
  parseCount,
  parsePattern,
  parsePositive,
  parseWhole,
  serverOption,
  withLink,
} from '../../options.js';

export function declareExec(program: Command): void {
  withLink(program.command('exec'))
    .description("run commands on a board's shell, and print just their output")
    .argument('[command...]', 'one per argument')
    .option('--timeout <seconds>', 'for the first prompt, and for each command', parsePositive, 10)
    .option('--prompt <regex>', "the shell's prompt (default: Zephyr's, RIOT's and their like)", parsePattern)
    .option('--until <regex>', 'end an answer at a line that matches; a first group is its status', parsePattern)
    .option('--quiet <ms>', 'end an answer after this long without output', parseCount)
    .option('--unsolicited <regex>', 'lines that belong to no answer, besides logs', parsePattern)
    .option('--events', 'show logs and unsolicited lines too: on stderr, or with --json among the results')
    .option('--retval', 'ask "retval" for the status of each command (default: only at a prompt like Zephyr\'s)')
    .option('--no-retval', 'never ask it')
    .option('--chunk-bytes <count>', 'write this much at once (default: 16)', parseCount)
    .option('--pace <ms>', 'and then wait this long (default: 10)', parseWhole)
    .option('--script <file>', 'run a script with expectations')
    .option('--junit <file>', "write the script's results as JUnit XML")
    .option('--encoding <name>', "the code page of the board's text, such as gbk (default: UTF-8)")
    .addOption(serverOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'fieldtrace exec /dev/ttyACM0 "kernel version" "kernel uptime"',
        'fieldtrace exec "device:pump-*" --script smoke.txt --junit report.xml',
      ),
    )
    .action(async (link, commands, options) => (await import('./run.js')).exec(link, commands, options));
}
