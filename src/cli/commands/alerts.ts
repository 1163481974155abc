import { type Command, Option } from 'commander';
import { describeCondition } from '../../model/alerts.js';
import { ALERT_KINDS, WEBHOOK_FORMATS } from '../../model/fleet.js';
import { splitList } from '../../model/labels.js';
import { callApi, withApiOptions } from '../api/action.js';
import { examples, parseCount, parseNumber } from '../options.js';

export function declareAlerts(program: Command): void {
  const alerts = program
    .command('alerts')
    .description('tell the team when something is wrong')
    .addHelpText(
      'after',
      examples(
        'fieldtrace alerts add Batteries metric https://HOST/PATH --metric battery_mv --below 3300',
        'fieldtrace alerts add Releases crash-rate --above 5 --email firmware@example.com',
      ),
    );
  withApiOptions(alerts.command('list'))
    .description('list the rules')
    .action(
      callApi(() => ({
        path: 'alerts',
        columns: 'id name kind url firing waiting lastError email when',
        cells: { when: describeCondition },
      })),
    );
  withApiOptions(alerts.command('add <name> <kind> [url]'))
    .description(`add a rule of the kind ${ALERT_KINDS.join(', ')}`)
    .addOption(new Option('--format <name>', "of the webhook's body (default: by its host)").choices(WEBHOOK_FORMATS))
    .option('--email <addresses>', 'send mail to these', (text, earlier: string[] = []) => [
      ...earlier,
      ...splitList(text),
    ])
    .option('--software-type <name>', 'only for this software')
    .option('--group <name>', 'only for this group')
    .option('--software-version <version>', 'the one release that crash-rate watches (default: each)')
    .option('--minutes <number>', 'the window, or the silence (default: 60, for crash-rate a day)', parseNumber)
    .option('--count <number>', 'crashes that make a loop, or crashed devices for crash-rate (default: 3)', parseCount)
    .option('--metric <name>', 'the metric')
    .option('--above <number>', 'its upper limit, or for crash-rate the hours with a crash in 1000', parseNumber)
    .option('--below <number>', 'its lower limit', parseNumber)
    .option('--pattern <regex>', 'for log messages')
    .action(
      callApi(({ softwareVersion: version, ...values }, [name, kind, url]) => ({
        path: 'alerts',
        body: { name, kind, url, version, ...values },
      })),
    );
  withApiOptions(alerts.command('incidents'))
    .description('list the incidents, open and ended')
    .addOption(new Option('--state <state>', 'only these').choices(['open', 'ended']))
    .option('--rule <id>', 'only those of this rule')
    .action(callApi((query) => ({ path: 'incidents', query, columns: 'startedAt endedAt ruleName text' })));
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
