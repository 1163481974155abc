import type { Command } from 'commander';
import { callApi, withApiOptions } from '../api/action.js';
import { examples } from '../options.js';

export function declareAudit(program: Command): void {
  withApiOptions(program.command('audit'))
    .description('show who changed what, newest first')
    .addHelpText('after', examples('fieldtrace audit --csv'))
    .action(
      callApi(() => ({
        path: 'audit',
        columns: 'time user address status action details',
      })),
    );
}
