import type { Command } from 'commander';
import type { CrashItem } from '../../../model/api.js';
import { culpritFrame } from '../../../model/blame.js';
import { briefLocation } from '../../../model/wording/locations.js';
import { callApi, linesBeforeOption, withApiOptions, withServerOptions } from '../../api/action.js';
import { examples, parseCount } from '../../options.js';

const whereOf = (crash: CrashItem): string =>
  briefLocation(culpritFrame(crash)) || briefLocation(crash.assertion) || (crash.frames[0]?.address ?? '');

export function declareCrashes(program: Command): void {
  const crashes = program
    .command('crashes')
    .description("list and show a server's crashes")
    .addHelpText('after', examples('fieldtrace crashes list --device pump-7', 'fieldtrace crashes show 41'));
  withApiOptions(crashes.command('list'))
    .description('list crashes, newest first')
    .option('--device <id>', 'only those of this device')
    .option('--issue <id>', 'only those of this issue')
    .option('--limit <count>', 'how many', parseCount, 50)
    .action(
      callApi(({ limit, ...query }) => ({
        path: 'crashes',
        query,
        most: Number(limit),
        columns: 'id time device softwareVersion issue reason where',
        cells: { where: whereOf },
      })),
    );
  withServerOptions(crashes.command('show <id>'))
    .description('show a crash with its backtrace, and the log before it')
    .addOption(linesBeforeOption())
    .action(async (id: string, options) => (await import('./show.js')).showCrash(id, options));
}
