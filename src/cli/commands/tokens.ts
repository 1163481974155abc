import type { Command } from 'commander';
import { callApi, pathOf, withApiOptions } from '../api/action.js';
import { examples, parseNumber, roleOption } from '../options.js';

export function declareTokens(program: Command): void {
  const tokens = program
    .command('tokens')
    .description('manage API tokens')
    .addHelpText('after', examples('fieldtrace tokens add CI --role provisioner --days 90'));
  withApiOptions(tokens.command('list'))
    .description('list them')
    .action(callApi(() => ({ path: 'tokens', columns: 'id name role createdAt expiresAt' })));
  withApiOptions(tokens.command('add <name>'))
    .description('make one, and show it this once')
    .addOption(roleOption())
    .option('--days <number>', 'how long it works (default: until it is revoked)', parseNumber)
    .action(
      callApi((values, [name]) => ({
        path: 'tokens',
        body: { name, ...values },
      })),
    );
  withApiOptions(tokens.command('revoke <id>'))
    .description('end it now')
    .action(callApi((_, [id]) => ({ method: 'DELETE', path: pathOf('tokens', id) })));
}
