import { type Command, Option } from 'commander';
import { LOG_LEVELS } from '../../../model/log-levels.js';
import { withServerOptions } from '../../api/action.js';
import { examples, parseWhole } from '../../options.js';

export function declareLogs(program: Command): void {
  withServerOptions(program.command('logs'))
    .description("print the latest lines of a server's logs, oldest first")
    .argument('[text]', 'only lines whose message has this, in any case')
    .option('--device <id>', 'only those of this device')
    .addOption(new Option('--level <level>', 'only this level and the more severe ones').choices(LOG_LEVELS))
    .option('--module <name>', 'only those of this module')
    .option('--software-version <version>', 'only those of this version')
    .option('--from <time>', 'such as 2026-01-31T00:00:00Z')
    .addOption(new Option('--to <time>', 'default: now').conflicts('follow'))
    .option('-n, --lines <count>', 'how many', parseWhole, 100)
    .option('-f, --follow', 'go on printing lines as they arrive, until Ctrl+C')
    .addHelpText('after', examples('fieldtrace logs --device pump-7 --follow', 'fieldtrace logs valve --level warning'))
    .action(async (text: string | undefined, options) => (await import('./run.js')).showLogs(text, options));
}
