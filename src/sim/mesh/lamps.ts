import { type Command, integerOf } from '../../device/index.js';
import { type BootContext, command } from '../firmware.js';
import { type MeshNode, type MeshState, PROPERTY_SERVER } from './state.js';
import { bytesOf, check, Errno, hex4, keyOf, switchOf, wordOf } from './values.js';

const USER_PROPERTY_SET = 0x4c;

/** `lamp`, which no real controller has: it does to the simulated lamps what the world does to real ones. */
export function lampCommand(state: MeshState, { logger }: BootContext): Command {
  const { others } = state.stored;
  const onLamp = (name: string, usage: string, help: string, act: (lamp: MeshNode, args: string[]) => void): Command =>
    command(name, `<lamp> ${usage}`, help, ({ args: [number, ...rest] }) => {
      const lamp = others[integerOf(number, 'The lamp', others.length) - 1];
      check(lamp, 'The lamps count from 1.');
      act(lamp, rest);
      state.save();
    });
  const subcommands = [
    command('list', '', "Show each lamp's number, UUID, address and power.", ({ print }) => {
      for (const [index, { uuid, own, isOff }] of others.entries())
        print('%d %s %s %s', index + 1, uuid, own ? hex4(own.address) : 'unprovisioned', isOff ? 'off' : 'on');
    }),
    onLamp('power', '<on|off>', 'Switch its mains.', (lamp, [word]) => {
      lamp.isOff = !switchOf(word, 'The power');
    }),
    onLamp('fault', '[codes]', 'Give it these faults, a byte each in hex, or none.', (lamp, [codes = '']) => {
      const current = bytesOf(codes, 'The faults');
      const registered = [...new Set(`${lamp.health?.registered ?? ''}${current}`.match(/../g))].join('');
      lamp.health = { ...lamp.health, current, registered };
    }),
    onLamp('oob', '[value]', 'Make it demand this static value when it is provisioned, or none.', (lamp, [value]) => {
      lamp.staticOob = value === undefined ? undefined : keyOf(value, 'The value');
    }),
    onLamp(
      'property',
      '<id> <value>',
      "Make it set a property on the controller's server.",
      (lamp, [id, value = '']) => {
        const payload = hex4(wordOf(id, 'The id')).replace(/0x(..)(..)/, '$2$1') + bytesOf(value, 'The value');
        check(
          lamp.own && state.reachable.includes(lamp),
          "The lamp is not on the controller's network.",
          Errno.notReady,
        );
        const route = `from ${hex4(lamp.own.address)} dst ${hex4(state.self.address)} rssi ${lamp.rssi} element 0`;
        logger.print(
          `Featprop ${route}, model ${PROPERTY_SERVER} 0xffff op ${hex4(USER_PROPERTY_SET)} 0xffff len ${payload.length / 2}: ${payload}`,
        );
      },
    ),
  ];
  return { name: 'lamp', help: 'The simulated lamps.', subcommands };
}
