import { type Command, Option } from 'commander';
import { DEFAULT_SERVER } from '../../../relay/api-url.js';
import {
  apiKeyOption,
  examples,
  jsonOption,
  parseCount,
  parsePattern,
  parsePositive,
  parseWhole,
  serverOption,
  tokenOption,
  typeOption,
  versionOption,
  withDecodingOptions,
} from '../../options.js';

function withLink(command: Command): Command {
  return command
    .argument('<link>', 'a serial port, tcp://, telnet://, rtt://, ble://, "exec:COMMAND LINE" or device:ID')
    .option('--baud <rate>', 'of a serial port', parseCount, 115_200)
    .option('--take-over', 'with device:ID, end the session of whoever has the shell open')
    .addOption(tokenOption());
}

/** The commands that reach a board. */
export function addBoardCommands(program: Command): void {
  withLink(withDecodingOptions(program.command('attach')))
    .description("be a board's terminal, with backtraces, and forward its console to a server")
    .option('--record <file>', 'append the bytes from the board to a file, which "decode" reads')
    .option('--server <url>', 'forward the console to this server; with device:ID, the server to go through')
    .option('--device <id>', "the board's name on the server")
    .option('--shell', "let the server's admins type at this console")
    .addOption(versionOption())
    .addOption(typeOption())
    .addOption(apiKeyOption())
    .addHelpText(
      'after',
      '\nWith --server and the admin token, the files of --elf, --dictionary and --metadata are uploaded.',
    )
    .addHelpText(
      'after',
      examples(
        'fieldtrace attach /dev/ttyACM0 --elf build/zephyr/zephyr.elf',
        `fieldtrace attach tcp://127.0.0.1:4321 --server ${DEFAULT_SERVER} --device pump-7`,
        'fieldtrace attach device:pump-7',
      ),
    )
    .action(async (link, options) => (await import('./run.js')).attach(link, options));

  withLink(program.command('exec'))
    .description("run commands on a board's shell, and print just their output")
    .argument('[command...]', 'one per argument')
    .option('--timeout <seconds>', 'for the first prompt, and for each command', parsePositive, 10)
    .option('--prompt <regex>', "the shell's prompt (default: Zephyr's, RIOT's and their like)", parsePattern)
    .option('--until <regex>', 'end an answer at a line that matches; a first group is its status', parsePattern)
    .option('--quiet <ms>', 'end an answer after this long without output', parseCount)
    .option('--unsolicited <regex>', 'lines that belong to no answer, besides logs', parsePattern)
    .option('--events', 'show logs and unsolicited lines too: on stderr, or with --json among the results')
    .addOption(new Option('--retval', 'ask Zephyr\'s "retval" for the status of each command').conflicts('script'))
    .option('--chunk-bytes <count>', 'write this much at once (default: 16)', parseCount)
    .option('--pace <ms>', 'and then wait this long (default: 10)', parseWhole)
    .option('--script <file>', 'run a script with expectations')
    .option('--junit <file>', "write the script's results as JUnit XML")
    .addOption(serverOption())
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples(
        'fieldtrace exec /dev/ttyACM0 "kernel version" "kernel uptime"',
        'fieldtrace exec "device:pump-*" --script smoke.txt --junit report.xml',
      ),
    )
    .action(async (link, commands, options) => (await import('../exec/run.js')).exec(link, commands, options));

  program
    .command('ports')
    .description('list the serial ports')
    .addOption(jsonOption())
    .addHelpText('after', examples('fieldtrace ports'))
    .action(async (options) => (await import('../ports/run.js')).ports(options));

  program
    .command('gateway')
    .description('forward many boards to a server, unattended, through a spool on disk')
    .argument('<config>', 'a JSON file with the server and the links')
    .option('--spool <folder>', "instead of the file's")
    .addOption(apiKeyOption())
    .addHelpText('after', examples('fieldtrace gateway examples/gateway.json'))
    .action(async (config, options) => (await import('../gateway/run.js')).gateway(config, options));
}
