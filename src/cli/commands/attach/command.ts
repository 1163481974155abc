import type { Command } from 'commander';
import { DEFAULT_SERVER } from '../../../relay/api-url.js';
import { apiKeyOption, examples, typeOption, versionOption, withDecodingOptions, withLink } from '../../options.js';

export function declareAttach(program: Command): void {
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
      '\nWith --server and the admin token, the files of --elf, --svd, --dictionary and --metadata are uploaded.',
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
}
