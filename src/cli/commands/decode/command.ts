import { type Command, Option } from 'commander';
import { examples, parseAddress, withDecodingOptions } from '../../options.js';

export function declareDecode(program: Command): void {
  withDecodingOptions(program.command('decode'))
    .description('print the logs, crashes, metrics and trace events in a file')
    .argument('<file>', 'the file, or - for standard input')
    .option('--base-address <hex>', "the address of a RAM image's first byte (default: worked out)", parseAddress)
    .addOption(new Option('--chrome-trace', 'print the trace as JSON for Perfetto').conflicts(['json', 'foldedStacks']))
    .addOption(new Option('--folded-stacks', 'print the PC samples for a flame graph').conflicts('json'))
    .addHelpText('after', examples('fieldtrace decode console.log --elf build/zephyr/zephyr.elf'))
    .action(async (file, options) => (await import('./run.js')).decode(file, options));
}
