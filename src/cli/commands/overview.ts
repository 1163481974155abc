import type { Command } from 'commander';
import { callApi, withApiOptions } from '../api/action.js';
import { examples } from '../options.js';

export function declareOverview(program: Command): void {
  withApiOptions(program.command('overview'))
    .description("show the fleet's health")
    .addHelpText('after', examples('fieldtrace overview --json'))
    .action(callApi(() => ({ path: 'overview' })));
}
