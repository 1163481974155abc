import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { FieldtraceError } from '../../model/errors.js';
import { callApi, withApiOptions } from '../api/action.js';
import { examples, roleOption } from '../options.js';

export function declareUsers(program: Command): void {
  const users = program
    .command('users')
    .description('manage local users')
    .addHelpText('after', examples('fieldtrace users set ops --role admin --password-stdin < password.txt'));
  withApiOptions(users.command('list'))
    .description('list them')
    .action(callApi(() => ({ path: 'users', columns: 'name role createdAt' })));
  withApiOptions(users.command('set <name>'))
    .description('add one, or change its role or password')
    .addOption(roleOption())
    .option('--password-stdin', 'read the password, of at least 10 characters, from standard input')
    .action(
      callApi(({ role, passwordStdin }, [name]) => ({
        path: 'users',
        body: { name, role, password: passwordStdin ? readPassword() : undefined },
      })),
    );
  withApiOptions(users.command('delete <name>'))
    .description('delete one')
    .action(callApi((_, [name]) => ({ method: 'DELETE', path: 'users', query: { name } })));
}

function readPassword(): string {
  if (process.stdin.isTTY)
    throw new FieldtraceError('usage', 'Pipe the password in, so that it is not shown as you type.');
  return readFileSync(0, 'utf8').replace(/^\ufeff|\r?\n$/g, '');
}
