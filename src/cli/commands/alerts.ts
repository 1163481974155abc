import type { Command } from 'commander';
import { ALERT_KINDS } from '../../model/fleet.js';
import { callApi, withApiOptions } from '../api/action.js';
import { examples, parseCount, parseNumber } from '../options.js';

export function declareAlerts(program: Command): void {
  const alerts = program
    .command('alerts')
    .description('send webhooks when something is wrong')
    .addHelpText(
      'after',
      examples('fieldtrace alerts add Batteries metric https://HOST/PATH --metric battery_mv --below 3300'),
    );
  withApiOptions(alerts.command('list'))
    .description('list the rules')
    .action(
      callApi(() => ({
        path: 'alerts',
        columns: 'id name kind url firing waiting lastError',
      })),
    );
  withApiOptions(alerts.command('add <name> <kind> <url>'))
    .description(`add a rule of the kind ${ALERT_KINDS.join(', ')}`)
    .option('--minutes <number>', 'the window, or the silence (default: 60)', parseNumber)
    .option('--count <number>', 'crashes that make a loop (default: 3)', parseCount)
    .option('--metric <name>', 'the metric')
    .option('--above <number>', 'its upper limit', parseNumber)
    .option('--below <number>', 'its lower limit', parseNumber)
    .option('--pattern <regex>', 'for log messages')
    .action(callApi((values, [name, kind, url]) => ({ path: 'alerts', body: { name, kind, url, ...values } })));
  withApiOptions(alerts.command('test <id>'))
    .description('send a test notice')
    .action(
      callApi((_, [id = '']) => ({
        path: `alerts/${encodeURIComponent(id)}/test`,
        body: {},
      })),
    );
  withApiOptions(alerts.command('delete <id>'))
    .description('delete a rule')
    .action(
      callApi((_, [id = '']) => ({
        method: 'DELETE',
        path: `alerts/${encodeURIComponent(id)}`,
      })),
    );
}
