import type { Command } from 'commander';
import { DATA_KINDS, type StorageUse } from '../../model/fleet.js';
import { callApi, withApiOptions } from '../api/action.js';
import { examples } from '../options.js';

export function declareRetention(program: Command): void {
  const retention = program
    .command('retention')
    .description('choose how long data is kept')
    .addHelpText('after', examples('fieldtrace retention set logs 30'));
  withApiOptions(retention.command('list'))
    .description('show each kind of data')
    .action(callApi(() => ({ path: 'retention', columns: 'kind records days' })));
  withApiOptions(retention.command('disk'))
    .description('show the bytes on disk, and those in use')
    .action(
      callApi(() => ({
        path: 'retention',
        columns: 'fileBytes usedBytes',
        rows: ({ fileBytes, usedBytes }: StorageUse) => [{ fileBytes, usedBytes }],
      })),
    );
  withApiOptions(retention.command('set <kind> <days>'))
    .description(`delete older ${DATA_KINDS.join(', ')}; "forever" keeps all`)
    .action(
      callApi((_, [kind, days]) => ({
        path: 'retention',
        body: { kind, days: days === 'forever' ? null : Number(days) || 0 },
        columns: 'kind records days',
      })),
    );
}
