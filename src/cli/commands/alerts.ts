import type { Command } from 'commander';
import { ALERT_KINDS } from '../../model/fleet.js';
import { addCall, parseNumber } from '../api/action.js';
import { parseCount } from '../options.js';

export function addAlertCommands(alerts: Command): void {
  addCall(alerts, 'list', 'list the rules', () => ({
    path: 'alerts',
    columns: 'id name kind url firing waiting lastError',
  }));
  addCall(
    alerts,
    'add <name> <kind> <url>',
    `add a rule of the kind ${ALERT_KINDS.join(', ')}`,
    (values, [name, kind, url]) => ({ path: 'alerts', body: { name, kind, url, ...values } }),
  )
    .option('--minutes <number>', 'the window, or the silence (default: 60)', parseNumber)
    .option('--count <number>', 'crashes that make a loop (default: 3)', parseCount)
    .option('--metric <name>', 'the metric')
    .option('--above <number>', 'its upper limit', parseNumber)
    .option('--below <number>', 'its lower limit', parseNumber)
    .option('--pattern <regex>', 'for log messages');
  addCall(alerts, 'test <id>', 'send a test notice', (_, [id = '']) => ({
    path: `alerts/${encodeURIComponent(id)}/test`,
    body: {},
  }));
  addCall(alerts, 'delete <id>', 'delete a rule', (_, [id = '']) => ({
    method: 'DELETE',
    path: `alerts/${encodeURIComponent(id)}`,
  }));
}
