import { type Cancel, type Command, dictionary, integerOf } from '../../device/index.js';
import { type BootContext, command } from '../firmware.js';
import { randomHex } from '../random.js';
import type { MeshNode, MeshState } from './state.js';
import { check, Errno, hex4, indexOf, keyOf, unicastOf } from './values.js';

const BEACON_MS = 1000;
const PROVISIONING_MS = 600;
const LINK_TIMEOUT_MS = 3000;

/** `prov`, and `static-oob`, which older firmware has beside it and newer firmware under it. */
export function provisioningCommands(state: MeshState, { kernel, logger, random }: BootContext): Command[] {
  let staticOob: string | undefined;
  let stopListening: Cancel | undefined;
  const unprovisioned = (): MeshNode[] => state.stored.others.filter(({ own, isOff }) => !own && !isOff);
  const entryFor = ({ uuid, elements }: MeshNode, netIndex: string | undefined, address: string | undefined) => ({
    uuid,
    address: unicastOf(address),
    elements: elements.length,
    netIndex: indexOf(netIndex),
    devKey: randomHex(random, 16),
  });
  const provision = (node: MeshNode, entry: ReturnType<typeof entryFor>): void => {
    state.addNode(entry);
    node.own = { address: entry.address, netKey: state.netKey(entry.netIndex), devKey: entry.devKey };
  };
  const beacons = (): void => {
    for (const { uuid } of unprovisioned()) logger.print(`PB-ADV UUID ${uuid}, OOB Info 0x0000, URI Hash 0x0`);
  };
  const listen = dictionary(
    [
      { name: 'on', value: true },
      { name: 'off', value: false },
    ],
    (_, isOn) => {
      stopListening?.();
      stopListening = isOn ? kernel.every(BEACON_MS, beacons) : undefined;
    },
  );
  const oob = command(
    'static-oob',
    '[value]',
    'Set the value that a node may demand, up to 16 bytes in hex, or clear it.',
    ({ args: [value], print }) => {
      staticOob = value === undefined ? undefined : keyOf(value, 'The value');
      print(value === undefined ? 'Static OOB value cleared' : `Static OOB value set (length ${value.length / 2})`);
    },
  );
  const subcommands = [
    oob,
    command('local', '<net_index> <addr>', 'Put the controller on the network.', ({ args: [netIndex, address] }) => {
      const { local } = state.stored;
      check(!local.own, 'The controller is provisioned already. Use "mesh reset-local".', Errno.already);
      provision(local, entryFor(local, netIndex, address));
      logger.print('Node provisioned');
    }),
    { name: 'beacon-listen', help: 'Show the beacons of unprovisioned nodes.', subcommands: listen },
    command(
      'remote-adv',
      '<uuid> <net_index> <addr> <attention_seconds>',
      'Provision a node.',
      async ({ args: [uuid = '', netIndex, address, attention], sleep, print }) => {
        check(state.self.netKey === state.netKey(indexOf(netIndex)), 'The controller is not on that subnet.');
        integerOf(attention, 'The attention time', 255);
        const node = unprovisioned().find((each) => each.uuid === keyOf(uuid, 'A UUID'));
        if (!node) await sleep(LINK_TIMEOUT_MS);
        check(node, 'No unprovisioned node has that UUID.', Errno.timedOut);
        const entry = entryFor(node, netIndex, address);
        state.checkRoomFor(entry);
        logger.print('Provisioning link opened on PB-ADV');
        await sleep(PROVISIONING_MS);
        logger.print('Provisioning link closed on PB-ADV');
        check(!node.own, 'The node has been provisioned meanwhile.', Errno.busy);
        check(
          !node.staticOob || node.staticOob === staticOob,
          'The node demands another static OOB value.',
          Errno.denied,
        );
        provision(node, entry);
        print(
          'Node provisioned, net_idx %s address %s elements %d',
          hex4(entry.netIndex),
          hex4(entry.address),
          entry.elements,
        );
      },
    ),
  ];
  return [{ name: 'prov', help: 'Provisioning.', subcommands }, oob];
}
