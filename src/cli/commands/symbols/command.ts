import type { Command } from 'commander';
import { callApi, withApiOptions } from '../../api/action.js';
import { examples, jsonOption, serverOption, tokenOption, typeOption, versionOption } from '../../options.js';

export function declareSymbols(program: Command): void {
  const uploadExample = examples('fieldtrace symbols upload build/zephyr/zephyr.elf --software-version 1.4.2');
  const symbols = program
    .command('symbols')
    .description("manage a server's ELF files")
    .addHelpText('after', uploadExample);
  symbols
    .command('upload')
    .description('upload a file from a build, and repair what was waiting for it')
    .argument('<file>', 'the unstripped ELF file, a log_dictionary.json, CTF metadata, or an SVD file')
    .addOption(versionOption())
    .addOption(typeOption())
    .option('--issue <id>', 'use it for the crashes of this issue that have no build ID')
    .option('--sources <dir>', 'also send the source files under this folder that the ELF file names')
    .option('--source-url <url>', 'link each frame into a Git host, such as https://HOST/OWNER/REPOSITORY/blob/COMMIT')
    .addOption(serverOption())
    .addOption(tokenOption())
    .addOption(jsonOption())
    .addHelpText('after', uploadExample)
    .action(async (file, options) => (await import('./upload.js')).uploadSymbols(file, options));
  withApiOptions(symbols.command('list'))
    .description('list the files, newest first')
    .action(
      callApi(() => ({ path: 'symbols', columns: 'id kind name softwareType softwareVersion buildId uploadedAt' })),
    );
  withApiOptions(symbols.command('delete <id>'))
    .description('delete a file, and analyse its crashes again without it')
    .action(callApi((_, [id = '']) => ({ method: 'DELETE', path: `symbols/${encodeURIComponent(id)}` })));
}
