import { Command, InvalidArgumentError, Option } from 'commander';
import { VERSION } from './version.js';

const DEFAULT_SERVER = 'http://127.0.0.1:4000';

function parsePort(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) > 65535) throw new InvalidArgumentError('A port is a number up to 65535.');
  return Number(text);
}

function parsePositive(text: string): number {
  if (!(Number(text) > 0 && Number.isFinite(Number(text))))
    throw new InvalidArgumentError('It must be a number above 0.');
  return Number(text);
}

function parseAddress(text: string): number {
  if (!/^(?:0x)?[0-9a-f]{1,8}$/i.test(text)) throw new InvalidArgumentError('An address is up to 8 hex digits.');
  return Number.parseInt(text, 16);
}

function withDecodingOptions(command: Command): Command {
  return command
    .addOption(elfOption())
    .option('--dictionary <file>', "the build's log_dictionary.json, for Zephyr's dictionary logs")
    .option('--metadata <file>', 'the TSDL file of a CTF trace')
    .addOption(new Option('--key <hex>', "the AES key of ferrite's encrypted chunks").env('CHUNK_ENCRYPTION_KEY'))
    .option('--clock-hz <rate>', 'the rate of the timestamps in ITM packets and dictionary logs', parsePositive)
    .option('--format <name>', 'such as console, ferrite, defmt or itm; a wrong name lists all (default: detected)')
    .addOption(jsonOption());
}

function examples(...lines: string[]): string {
  return `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

const elfOption = (): Option => new Option('--elf <file>', "the firmware's ELF file, for backtraces");
const jsonOption = (): Option => new Option('--json', 'print one JSON object a line');
const tokenOption = (): Option => new Option('--token <token>', 'the admin token').env('FIELDTRACE_ADMIN_TOKEN');
const serverOption = (): Option =>
  new Option('--server <url>', 'the server').env('FIELDTRACE_SERVER').default(DEFAULT_SERVER);
const versionOption = (): Option => new Option('--software-version <version>', "the firmware's version");
const typeOption = (): Option => new Option('--software-type <name>', "the firmware's name, if there are several");

/** Declares the commands. Each loads its code only when it runs, which keeps `--help` quick. */
export function createProgram(): Command {
  const program = new Command('fieldtrace')
    .description('Crashes with real backtraces, and the logs before them, for firmware.')
    .version(VERSION)
    .exitOverride()
    .addHelpText('after', examples('fieldtrace decode console.log --elf zephyr.elf', 'fieldtrace serve --demo'));

  program
    .command('serve')
    .description('run the server and its dashboard')
    .option('--data <folder>', 'where to keep the data (default: ./fieldtrace-data; with --demo, a temporary folder)')
    .option('--host <address>', 'the address to listen on', '127.0.0.1')
    .option('--port <number>', 'the HTTP port; 0 picks a free one', parsePort, 4000)
    .option('--mqtt-port <number>', "the built-in MQTT broker's port (default: 1883, if it is free)", parsePort)
    .option('--no-mqtt', 'run no built-in broker')
    .addOption(new Option('--mqtt-broker <url>', 'subscribe at this broker instead').env('FIELDTRACE_MQTT_BROKER'))
    .option('--mqtt-topic <filter...>', 'what to subscribe to; the first + names the device (default: fieldtrace/+/#)')
    .option('--mqtt-client-id <id>', 'the name under which that broker keeps the session', 'fieldtrace')
    .option('--syslog-port <number>', 'take syslog on UDP and TCP, from anyone who can reach the port', parsePort)
    .option('--open-ingest', 'let devices send without a key')
    .option('--variables <file>', 'read environment variables from a .env file')
    .option('--demo', 'load recordings of the example firmware')
    .addHelpText(
      'after',
      '\nINGEST_API_KEY and FIELDTRACE_ADMIN_TOKEN set the secrets; unset, the first start makes them.',
    )
    .addHelpText('after', examples('fieldtrace serve --data /var/lib/fieldtrace --port 8080'))
    .action(async (options) => (await import('./commands/serve.js')).serve(options));

  withDecodingOptions(program.command('decode'))
    .description('print the logs, crashes, metrics and trace events in a file')
    .argument('<file>', 'the file, or - for standard input')
    .option('--base-address <hex>', "the address of a RAM image's first byte (default: worked out)", parseAddress)
    .addOption(new Option('--chrome-trace', 'print the trace as JSON for Perfetto').conflicts(['json', 'foldedStacks']))
    .addOption(new Option('--folded-stacks', 'print the PC samples for a flame graph').conflicts('json'))
    .addHelpText('after', examples('fieldtrace decode console.log --elf build/zephyr/zephyr.elf'))
    .action(async (file, options) => (await import('./commands/decode.js')).decode(file, options));

  program
    .command('symbolize')
    .description('print the function, file and line of addresses')
    .argument('[address...]', 'in hex (default: from standard input)')
    .addOption(elfOption().makeOptionMandatory())
    .addOption(jsonOption())
    .addHelpText('after', examples('fieldtrace symbolize --elf zephyr.elf 0x59c 0x6a7'))
    .action(async (addresses, options) => (await import('./commands/symbolize.js')).symbolize(addresses, options));

  withDecodingOptions(program.command('attach'))
    .description("show a board's console with backtraces, and forward it to a server")
    .argument('<link>', '"exec:COMMAND LINE" or tcp://HOST:PORT')
    .option('--server <url>', 'forward the console to this server')
    .option('--device <id>', "the board's name on the server")
    .addOption(versionOption())
    .addOption(typeOption())
    .addOption(new Option('--api-key <key>', 'the ingest key').env('INGEST_API_KEY'))
    .addOption(tokenOption())
    .addHelpText(
      'after',
      '\nWith --server and the admin token, the files of --elf, --dictionary and --metadata are uploaded.',
    )
    .addHelpText(
      'after',
      examples(
        'fieldtrace attach "exec:qemu-system-arm -M lm3s6965evb -nographic -kernel zephyr.elf" --elf zephyr.elf',
        `fieldtrace attach tcp://127.0.0.1:4321 --server ${DEFAULT_SERVER} --device pump-7`,
      ),
    )
    .action(async (link, options) => (await import('./commands/attach.js')).attach(link, options));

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
    .action(async (file, options) => (await import('./commands/symbols-upload.js')).uploadSymbols(file, options));

  program
    .command('gdb')
    .description('serve a crash to GDB, as if its board were halted at the fault')
    .argument('<crash>', 'the id of a stored crash, or a file with a dump; its last crash is taken')
    .addOption(elfOption())
    .option('--port <number>', 'the port on 127.0.0.1; 0 picks a free one', parsePort, 3333)
    .addOption(serverOption())
    .addOption(tokenOption())
    .addHelpText('after', examples('fieldtrace gdb 1042', 'fieldtrace gdb console.log --elf zephyr.elf'))
    .action(async (crash, options) => (await import('./commands/gdb.js')).gdb(crash, options));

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
    .action(async (files, options) => (await import('./commands/build-id.js')).buildId(files, options));

  return program;
}
