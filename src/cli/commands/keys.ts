import type { Command } from 'commander';
import { callApi, pathOf, withApiOptions } from '../api/action.js';
import { examples, parseNumber } from '../options.js';

export function declareKeys(program: Command): void {
  const keys = program
    .command('keys')
    .description("manage devices' ingest keys")
    .addHelpText('after', examples('fieldtrace keys add --device pump-7'));
  withApiOptions(keys.command('list'))
    .description('list them')
    .option('--device <id>', "only this device's")
    .action(
      callApi((query) => ({
        path: 'keys',
        query,
        columns: 'id name device createdAt expiresAt',
      })),
    );
  withApiOptions(keys.command('add [name]'))
    .description('make one, and show it this once')
    .option('--device <id>', 'the only device that it may be (default: any)')
    .action(
      callApi((values, [name]) => ({
        path: 'keys',
        body: { name, ...values },
      })),
    );
  withApiOptions(keys.command('rotate <id>'))
    .description('make one like it, and end the old one later')
    .option('--grace-hours <number>', 'how long the old one still works (default: 24)', parseNumber)
    .action(
      callApi((body, [id]) => ({
        path: `${pathOf('keys', id)}/rotate`,
        body,
      })),
    );
  withApiOptions(keys.command('revoke <id>'))
    .description('end it now')
    .action(callApi((_, [id]) => ({ method: 'DELETE', path: pathOf('keys', id) })));
}
