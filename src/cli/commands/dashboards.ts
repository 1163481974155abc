import type { Command } from 'commander';
import { callApi, withApiOptions } from '../api/action.js';
import { aggregateOption, examples, splitOption } from '../options.js';

export function declareDashboards(program: Command): void {
  const dashboards = program
    .command('dashboards')
    .description('manage saved dashboards')
    .addHelpText('after', examples('fieldtrace dashboards save Power battery_mv --aggregate min'));
  const columns = 'id name charts';
  withApiOptions(dashboards.command('list'))
    .description('list them')
    .action(callApi(() => ({ path: 'dashboards', columns })));
  withApiOptions(dashboards.command('save <name> <metric...>'))
    .description('save one with a chart of each metric, in place of any of that name')
    .addOption(aggregateOption())
    .addOption(splitOption())
    .option('--group <name>', 'only this group')
    .action(
      callApi((values, [name, ...metrics]) => ({
        path: 'dashboards',
        body: { name, charts: metrics.map((metric) => ({ name: metric, ...values })) },
        columns,
      })),
    );
  withApiOptions(dashboards.command('delete <id>'))
    .description('delete one')
    .action(
      callApi((_, [id = '']) => ({
        method: 'DELETE',
        path: `dashboards/${encodeURIComponent(id)}`,
      })),
    );
}
