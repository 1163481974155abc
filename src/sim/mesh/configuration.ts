import { type Command, type CommandContext, integerOf } from '../../device/index.js';
import { command } from '../firmware.js';
import { COMPANY, type MeshNode, type MeshState, type Model, unprovision } from './state.js';
import { check, Errno, hex4, indexOf, MAX_UNICAST, modelOf, switchOf, unicastOf, wordOf } from './values.js';

const ANSWER_MS = 40;
const PUBLICATION_ARGUMENTS = 7;
const TIMEOUT_MS = 2000;
/** By the top two bits of a publication's period. */
const PERIOD_STEPS_MS = [100, 1000, 10_000, 600_000];

/** The configuration client, and `dst`, which chooses the node that it talks to. */
export function configurationCommands(state: MeshState): { cfg: Command; root: Command[] } {
  let destination: number | undefined;
  /** It answers only if the database has its device key. */
  const target = async ({ sleep }: CommandContext): Promise<MeshNode> => {
    const address = destination ?? state.self.address;
    const devKey = state.database.nodes.find((each) => each.address === address)?.devKey;
    const node = state.reachable.find(({ own }) => own?.address === address && own.devKey === devKey);
    await sleep(node ? ANSWER_MS : TIMEOUT_MS);
    check(node, `No answer from ${hex4(address)}.`, Errno.timedOut);
    return node;
  };
  const modelAt = async (context: CommandContext, id: string | undefined, company?: string): Promise<Model> => {
    const [address, wanted] = [unicastOf(context.args[0]), modelOf(id, company)];
    const { elements, own } = await target(context);
    const model = elements[address - (own?.address ?? 0)]?.find((each) => each.id === wanted);
    check(model, `The node has no model ${wanted} at ${hex4(address)}.`, Errno.noEntry);
    return model;
  };
  const appKey = (index: string | undefined): string => {
    const found = state.database.appKeys.find(({ appIndex }) => appIndex === indexOf(index));
    check(found, `There is no application key ${index}.`, Errno.noEntry);
    return found.key;
  };
  const subscription = (name: string, help: string, adds: boolean): Command =>
    command(name, '<element> <group> <model> [company]', help, async (context) => {
      const group = wordOf(context.args[1], 'The group');
      check(group > MAX_UNICAST, `${hex4(group)} is not a group address.`);
      const model = await modelAt(context, context.args[2], context.args[3]);
      model.groups = [...model.groups.filter((each) => each !== group), ...(adds ? [group] : [])];
    });
  const showGroups = (name: string): Command =>
    command(name, '<element> <model> [company]', "List a model's subscriptions.", async (context) =>
      context.print((await modelAt(context, context.args[1], context.args[2])).groups.map(hex4).join('\n') || 'None.'),
    );
  const publication = async (context: CommandContext): Promise<void> => {
    const [, id, ...rest] = context.args;
    const company = rest.length % PUBLICATION_ARGUMENTS === 1 ? rest.shift() : undefined;
    if (rest.length === 0) {
      const { address = 0, settings = '' } = (await modelAt(context, id, company)).publication ?? {};
      return context.print(`Publishes to ${hex4(address)} ${settings}`.trimEnd());
    }
    check(
      rest.length === PUBLICATION_ARGUMENTS,
      `A publication needs all ${PUBLICATION_ARGUMENTS} values. See "pub -h".`,
    );
    const [wanted, key] = [publicationOf(rest), appKey(rest[1])];
    const found = await modelAt(context, id, company);
    check(found.keys.includes(key), 'The model is not bound to that key.');
    found.publication = wanted.address === 0 ? undefined : wanted;
  };
  const model = [
    subscription('sub-add', 'Subscribe a model to a group.', true),
    subscription('sub-del', 'End that.', false),
    showGroups('sub-get'),
    command(
      'app-bind',
      '<element> <app_index> <model> [company]',
      'Give a node the key, and bind a model to it.',
      async (context) => {
        const key = appKey(context.args[1]);
        const found = await modelAt(context, context.args[2], context.args[3]);
        found.keys = [...new Set([...found.keys, key])];
      },
    ),
    {
      name: 'pub',
      help: "Show or set where a model publishes. The period's byte is as in the specification.",
      usage:
        '<element> <model> [company] [<addr> <app_index> <credential: on|off> <ttl> <period> <count> <interval_ms>]',
      args: { min: 2, max: 3 + PUBLICATION_ARGUMENTS },
      run: publication,
    },
  ];
  const subcommands = [
    command('get-comp', '', "List the node's elements and models.", async (context) => {
      const { elements, own: { address = 0 } = {} } = await target(context);
      context.print('Composition of %s, company %s', hex4(address), hex4(COMPANY));
      for (const [index, models] of elements.entries())
        context.print('Element %s: %s', hex4(address + index), models.map(({ id }) => id).join(', '));
    }),
    command('reset', '', 'Take the node off the network.', async (context) => {
      const node = await target(context);
      state.database.nodes = state.database.nodes.filter(({ address }) => address !== node.own?.address);
      unprovision(node);
    }),
    { name: 'model', help: "A model's keys and addresses.", subcommands: model },
  ];
  const dst = command('dst', '[addr]', 'Show or choose the node to configure.', ({ args: [address], print }) => {
    if (address !== undefined) destination = address === 'local' ? undefined : unicastOf(address);
    print('Destination address: %s', destination === undefined ? 'local' : hex4(destination));
  });
  return {
    cfg: { name: 'cfg', help: 'The configuration client.', subcommands },
    root: [dst, showGroups('mod-sub-get')],
  };
}

function publicationOf([to, index, credential, ttlText, periodText, countText, intervalText]: string[]): NonNullable<
  Model['publication']
> {
  const address = wordOf(to, 'The address');
  const isFriendship = switchOf(credential, 'The credential');
  const ttl = integerOf(ttlText, 'The TTL', 0xff);
  check(ttl <= 0x7f || ttl === 0xff, "The TTL is at most 127, or 255 for the node's default.");
  const period = integerOf(periodText, 'The period', 0xff);
  const count = integerOf(countText, 'The count of retransmissions', 7);
  const interval = integerOf(intervalText, 'The interval', 1600);
  check(interval % 50 === 0, 'The interval must be a multiple of 50 ms.');
  const periodMs = (period & 0x3f) * (PERIOD_STEPS_MS[period >> 6] ?? 0);
  const settings = `app_index ${indexOf(index)} credential ${isFriendship ? 'on' : 'off'} ttl ${ttl} period ${periodMs} ms count ${count} interval ${interval} ms`;
  return { address, periodMs, settings };
}
