import { readFileSync } from 'node:fs';
import { type Command, Option } from 'commander';
import { ROLES } from '../../model/access.js';
import { FieldtraceError } from '../../model/errors.js';
import { addCall, addGroup, parseNumber } from '../api/action.js';
import { examples } from '../options.js';

const roleOption = (): Option => new Option('--role <role>', 'default: viewer').choices(ROLES);
const pathOf = (list: string, id = ''): string => `${list}/${encodeURIComponent(id)}`;

export function addAccessCommands(program: Command): void {
  const keys = addGroup(program, 'keys', "manage devices' ingest keys", 'fieldtrace keys add --device pump-7');
  addCall(keys, 'list', 'list them', (query) => ({
    path: 'keys',
    query,
    columns: 'id name device createdAt expiresAt',
  })).option('--device <id>', "only this device's");
  addCall(keys, 'add [name]', 'make one, and show it this once', (values, [name]) => ({
    path: 'keys',
    body: { name, ...values },
  })).option('--device <id>', 'the only device that it may be (default: any)');
  addCall(keys, 'rotate <id>', 'make one like it, and end the old one later', (body, [id]) => ({
    path: `${pathOf('keys', id)}/rotate`,
    body,
  })).option('--grace-hours <number>', 'how long the old one still works (default: 24)', parseNumber);
  addCall(keys, 'revoke <id>', 'end it now', (_, [id]) => ({ method: 'DELETE', path: pathOf('keys', id) }));

  const tokens = addGroup(
    program,
    'tokens',
    'manage API tokens',
    'fieldtrace tokens add CI --role provisioner --days 90',
  );
  addCall(tokens, 'list', 'list them', () => ({ path: 'tokens', columns: 'id name role createdAt expiresAt' }));
  addCall(tokens, 'add <name>', 'make one, and show it this once', (values, [name]) => ({
    path: 'tokens',
    body: { name, ...values },
  }))
    .addOption(roleOption())
    .option('--days <number>', 'how long it works (default: until it is revoked)', parseNumber);
  addCall(tokens, 'revoke <id>', 'end it now', (_, [id]) => ({ method: 'DELETE', path: pathOf('tokens', id) }));

  const users = addGroup(
    program,
    'users',
    'manage local users',
    'fieldtrace users set ops --role admin --password-stdin < password.txt',
  );
  addCall(users, 'list', 'list them', () => ({ path: 'users', columns: 'name role createdAt' }));
  addCall(users, 'set <name>', 'add one, or change its role or password', ({ role, passwordStdin }, [name]) => ({
    path: 'users',
    body: { name, role, password: passwordStdin ? readPassword() : undefined },
  }))
    .addOption(roleOption())
    .option('--password-stdin', 'read the password, of at least 10 characters, from standard input');
  addCall(users, 'delete <name>', 'delete one', (_, [name]) => ({ method: 'DELETE', path: 'users', query: { name } }));

  addCall(program, 'audit', 'show who changed what, newest first', () => ({
    path: 'audit',
    columns: 'time user address status action details',
  })).addHelpText('after', examples('fieldtrace audit --csv'));
}

function readPassword(): string {
  if (process.stdin.isTTY)
    throw new FieldtraceError('usage', 'Pipe the password in, so that it is not shown as you type.');
  return readFileSync(0, 'utf8').replace(/^\ufeff|\r?\n$/g, '');
}
