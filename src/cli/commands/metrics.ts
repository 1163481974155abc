import { type Command, Option } from 'commander';
import { callApi, withApiOptions } from '../api/action.js';
import { aggregateOption, examples, splitOption, withSpan } from '../options.js';

export function declareMetrics(program: Command): void {
  const metrics = program
    .command('metrics')
    .description('read metrics')
    .addHelpText('after', examples('fieldtrace metrics series battery_mv --aggregate min --split-by hardware'));
  const withChoice = (command: Command): Command =>
    withSpan(command).addOption(aggregateOption()).option('--group <name>', 'only this group');
  withApiOptions(metrics.command('list'))
    .description('list their names')
    .action(callApi(() => ({ path: 'metrics/names', columns: 'name kind' })));
  withChoice(
    withApiOptions(metrics.command('series <name>'))
      .description('a metric over time')
      .action(
        callApi((values, [name]) => ({
          path: 'metrics/series',
          query: { name, ...values },
          columns: 'time series value devices',
        })),
      ),
  )
    .addOption(splitOption())
    .option('--device <id>', 'only this device');
  withChoice(
    withApiOptions(metrics.command('devices <name>'))
      .description('the devices with the most extreme values')
      .action(
        callApi((values, [name]) => ({
          path: 'metrics/devices',
          query: { name, ...values },
          columns: 'device value',
        })),
      ),
  ).addOption(new Option('--order <order>', 'default: highest').choices(['highest', 'lowest']));
}
