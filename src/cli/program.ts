import { Command, Option } from 'commander';
import { addBoardCommands } from './commands/attach/command.js';
import { addAccessCommands } from './commands/keys.js';
import { addReleaseCommands } from './commands/releases.js';
import { addFleetCommands } from './commands/retention.js';
import { addServerCommands } from './commands/serve/command.js';
import { addSimCommands } from './commands/sim/command.js';
import {
  elfOption,
  examples,
  jsonOption,
  parseAddress,
  parsePort,
  serverOption,
  tokenOption,
  typeOption,
  versionOption,
  withDecodingOptions,
} from './options.js';
import { VERSION } from './version.js';

/** Declares the commands. Each loads its code only when it runs, which keeps `--help` quick. */
export function createProgram(): Command {
  const program = new Command('fieldtrace')
    .description('Crashes with real backtraces, and the logs before them, for firmware.')
    .version(VERSION)
    .exitOverride()
    .addHelpText('after', examples('fieldtrace decode console.log --elf zephyr.elf', 'fieldtrace serve --demo'));

  addServerCommands(program);

  withDecodingOptions(program.command('decode'))
    .description('print the logs, crashes, metrics and trace events in a file')
    .argument('<file>', 'the file, or - for standard input')
    .option('--base-address <hex>', "the address of a RAM image's first byte (default: worked out)", parseAddress)
    .addOption(new Option('--chrome-trace', 'print the trace as JSON for Perfetto').conflicts(['json', 'foldedStacks']))
    .addOption(new Option('--folded-stacks', 'print the PC samples for a flame graph').conflicts('json'))
    .addHelpText('after', examples('fieldtrace decode console.log --elf build/zephyr/zephyr.elf'))
    .action(async (file, options) => (await import('./commands/decode/run.js')).decode(file, options));

  program
    .command('symbolize')
    .description('print the function, file and line of addresses')
    .argument('[address...]', 'in hex (default: from standard input)')
    .addOption(elfOption().makeOptionMandatory())
    .addOption(jsonOption())
    .addHelpText('after', examples('fieldtrace symbolize --elf zephyr.elf 0x59c 0x6a7'))
    .action(async (addresses, options) => (await import('./commands/symbolize/run.js')).symbolize(addresses, options));

  addBoardCommands(program);
  addSimCommands(program);
  addFleetCommands(program);
  addReleaseCommands(program);
  addAccessCommands(program);

  const uploadExample = examples('fieldtrace symbols upload build/zephyr/zephyr.elf --software-version 1.4.2');
  program
    .command('symbols')
    .description("manage a server's ELF files")
    .addHelpText('after', uploadExample)
    .command('upload')
    .description('upload a file from a build, and repair what was waiting for it')
    .argument('<file>', 'the unstripped ELF file, a log_dictionary.json, or CTF metadata')
    .addOption(versionOption())
    .addOption(typeOption())
    .option('--issue <id>', 'use it for the crashes of this issue that have no build ID')
    .addOption(serverOption())
    .addOption(tokenOption())
    .addOption(jsonOption())
    .addHelpText('after', uploadExample)
    .action(async (file, options) => (await import('./commands/symbols/upload.js')).uploadSymbols(file, options));

  program
    .command('gdb')
    .description('serve a crash to GDB, as if its board were halted at the fault')
    .argument('<crash>', 'the id of a stored crash, or a file with a dump; its last crash is taken')
    .addOption(elfOption())
    .option('--port <number>', 'the port on 127.0.0.1; 0 picks a free one', parsePort, 3333)
    .addOption(serverOption())
    .addOption(tokenOption())
    .addHelpText('after', examples('fieldtrace gdb 1042', 'fieldtrace gdb console.log --elf zephyr.elf'))
    .action(async (crash, options) => (await import('./commands/gdb/run.js')).gdb(crash, options));

  program
    .command('build-id')
    .description('show the build ID of firmware, or compute it and write it in')
    .argument('<file...>', '.elf, .hex or .bin')
    .option('--write', "hash the loaded bytes into each file's binary descriptor 0x5f0")
    .addOption(jsonOption())
    .addHelpText(
      'after',
      examples('fieldtrace build-id zephyr.elf', 'fieldtrace build-id --write zephyr.elf zephyr.hex zephyr.bin'),
    )
    .action(async (files, options) => (await import('./commands/build-id/run.js')).buildId(files, options));

  return program;
}
