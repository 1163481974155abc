import { type Command, type CommandContext, integerOf } from '../../device/index.js';
import { command } from '../firmware.js';
import { type Random, randomHex } from '../random.js';
import type { Database, MeshState } from './state.js';
import { check, Errno, hex4, indexOf, keyOf, unicastOf } from './values.js';

export function databaseCommand(state: MeshState, random: Random): Command {
  const keyOrNew = (text: string | undefined): string => (text === undefined ? randomHex(random, 16) : keyOf(text));
  const remove = <T>(list: T[], matches: (item: T) => boolean): void => {
    check(list.some(matches), 'The database has no such entry.', Errno.noEntry);
    list.splice(list.findIndex(matches), 1);
  };
  const subcommands = [
    command('create', '[net_key]', 'Begin a database with the subnet 0.', ({ args }) => {
      check(!state.stored.database, 'There is a database already. Use "mesh cdb clear".', Errno.already);
      state.stored.database = { nodes: [], subnets: [{ netIndex: 0, key: keyOrNew(args[0]) }], appKeys: [] };
    }),
    command('clear', '', 'Forget the database.', () => {
      state.stored.database = undefined;
    }),
    command('show', '', 'Print all of it, which is also its backup.', ({ print }) => show(state.database, print)),
    command(
      'node-add',
      '<uuid> <addr> <elements> <net_index> [dev_key]',
      'Add a node.',
      ({ args: [uuid = '', address, elements, netIndex, devKey] }) =>
        state.addNode({
          uuid: keyOf(uuid, 'A UUID'),
          address: unicastOf(address),
          elements: integerOf(elements, 'The count of elements', 255),
          netIndex: indexOf(netIndex),
          devKey: keyOrNew(devKey),
        }),
    ),
    command('node-del', '<addr>', 'Remove a node.', ({ args }) =>
      remove(state.database.nodes, ({ address }) => address === unicastOf(args[0])),
    ),
    command('subnet-add', '<net_index> [net_key]', 'Add a subnet.', ({ args }) => {
      const { subnets } = state.database;
      check(
        subnets.every(({ netIndex }) => netIndex !== indexOf(args[0])),
        'That subnet exists.',
        Errno.exists,
      );
      subnets.push({ netIndex: indexOf(args[0]), key: keyOrNew(args[1]) });
    }),
    command('subnet-del', '<net_index>', 'Remove a subnet.', ({ args }) =>
      remove(state.database.subnets, ({ netIndex }) => netIndex === indexOf(args[0])),
    ),
    command(
      'app-key-add',
      '<net_index> <app_index> [app_key]',
      'Add an application key. One that exists stays.',
      ({ args: [net, app, key] }) => {
        const { appKeys } = state.database;
        state.netKey(indexOf(net));
        const old = appKeys.find(({ appIndex }) => appIndex === indexOf(app));
        check(!old || key === undefined || keyOf(key) === old.key, 'That index has another key.', Errno.exists);
        if (!old) appKeys.push({ netIndex: indexOf(net), appIndex: indexOf(app), key: keyOrNew(key) });
      },
    ),
    command('app-key-del', '<app_index>', 'Remove an application key.', ({ args }) =>
      remove(state.database.appKeys, ({ appIndex }) => appIndex === indexOf(args[0])),
    ),
  ];
  return { name: 'cdb', help: 'The configuration database.', subcommands };
}

function show({ nodes, subnets, appKeys }: Database, print: CommandContext['print']): void {
  print('Mesh Network Information\n========================');
  print('%-8s %-9s %-6s %-33s %s', 'Address', 'Elements', 'Flags', 'UUID', 'DevKey');
  for (const { address, elements, uuid, devKey } of nodes)
    print('%-8s %-9d %-6s %-33s %s', hex4(address), elements, '-', uuid, devKey);
  print('> Total nodes: %d\n---\nNetIdx  NetKey', nodes.length);
  for (const { netIndex, key } of subnets) print('0x%03x   %s', netIndex, key);
  print('> Total subnets: %d\n---\nNetIdx  AppIdx  AppKey', subnets.length);
  for (const { netIndex, appIndex, key } of appKeys) print('0x%03x   0x%03x   %s', netIndex, appIndex, key);
  print('> Total app-keys: %d', appKeys.length);
}
