import type { Command } from 'commander';
import { examples, withClusterOptions } from '../../options.js';

export function declareMigrate(program: Command): void {
  withClusterOptions(program.command('migrate'), true)
    .description("copy a stopped server's data folder into an empty cluster; run it again to resume")
    .option('--data <folder>', 'the folder', 'fieldtrace-data')
    .addHelpText(
      'after',
      examples('fieldtrace migrate --postgres postgres://HOST/fieldtrace --clickhouse http://HOST:8123'),
    )
    .action(async (options) => (await import('./run.js')).migrate(options));
}
