import { type Command, Option } from 'commander';
import { AGGREGATES, SPLITS } from '../../model/fleet.js';
import { addCall } from '../api/action.js';

const aggregateOption = (): Option => new Option('--aggregate <name>', 'default: mean').choices(AGGREGATES);
const splitOption = (): Option => new Option('--split-by <name>', 'a series for each').choices(SPLITS);
export const withSpan = (command: Command): Command =>
  command
    .option('--from <time>', 'such as 2026-01-31T00:00:00Z (default: a week before the end)')
    .option('--to <time>', 'default: now');

export function addMetricCommands(metrics: Command): void {
  const withChoice = (command: Command): Command =>
    withSpan(command).addOption(aggregateOption()).option('--group <name>', 'only this group');
  addCall(metrics, 'list', 'list their names', () => ({ path: 'metrics/names', columns: 'name kind' }));
  withChoice(
    addCall(metrics, 'series <name>', 'a metric over time', (values, [name]) => ({
      path: 'metrics/series',
      query: { name, ...values },
      columns: 'time series value devices',
    })),
  )
    .addOption(splitOption())
    .option('--device <id>', 'only this device');
  withChoice(
    addCall(metrics, 'devices <name>', 'the devices with the most extreme values', (values, [name]) => ({
      path: 'metrics/devices',
      query: { name, ...values },
      columns: 'device value',
    })),
  ).addOption(new Option('--order <order>', 'default: highest').choices(['highest', 'lowest']));
}

export function addDashboardCommands(dashboards: Command): void {
  const columns = 'id name charts';
  addCall(dashboards, 'list', 'list them', () => ({ path: 'dashboards', columns }));
  addCall(
    dashboards,
    'save <name> <metric...>',
    'save one with a chart of each metric, in place of any of that name',
    (values, [name, ...metrics]) => ({
      path: 'dashboards',
      body: { name, charts: metrics.map((metric) => ({ name: metric, ...values })) },
      columns,
    }),
  )
    .addOption(aggregateOption())
    .addOption(splitOption())
    .option('--group <name>', 'only this group');
  addCall(dashboards, 'delete <id>', 'delete one', (_, [id = '']) => ({
    method: 'DELETE',
    path: `dashboards/${encodeURIComponent(id)}`,
  }));
}
