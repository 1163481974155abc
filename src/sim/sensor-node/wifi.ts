import { type Command, CommandError, integerOf } from '../../device/index.js';
import { type BootContext, type BrokerLogin, command, saved } from '../firmware.js';
import { need } from './rules.js';
import { Uplink } from './uplink.js';

const hidden = (secret: string | undefined): string => (secret ? '********' : '(none)');

/** The Wi-Fi module, and its MQTT client. */
export function createWifi(context: BootContext): { uplink: Uplink; commands: Command[] } {
  const network = saved<{ ssid: string; password?: string }>(context.flash, 'wifi');
  const login = saved<BrokerLogin>(context.flash, 'mqtt');
  const uplink = new Uplink(context, {
    module: 'NINAW156',
    client: 'MQTT',
    joinMs: 1200,
    network() {
      need(network.value, 'No network is saved. Use "modules NINAW156 provision".');
      return network.value.ssid;
    },
    login() {
      need(login.value, 'No credentials are saved. Use "modules MQTT save".');
      return login.value;
    },
  });
  const module = [
    ...uplink.moduleCommands(),
    ...uplink.module.uartCommands(),
    command('disconnect', '', 'Leave the network.', () => uplink.lowerTo('initialized')),
    command(
      'provision',
      '<ssid> [password]',
      'Save a network. Without a password it is an open one.',
      ({ args: [ssid = '', password] }) => {
        if (ssid.length < 1 || ssid.length > 32) throw new CommandError('An SSID has 1 to 32 characters.');
        network.value = { ssid, password };
      },
    ),
    command('type_cred', '', 'Show the saved network.', ({ print }) =>
      print('SSID: %s\nPassword: %s', network.value?.ssid ?? '(none)', hidden(network.value?.password)),
    ),
  ];
  const client = [
    ...uplink.clientCommands(),
    command(
      'save',
      '<client_id> <username> <password>',
      'Save the credentials.',
      ({ args: [clientId = '', username, password] }) => {
        login.value = { clientId, username, password };
      },
    ),
    command('type', '', 'Show the saved credentials.', ({ print }) => {
      const { clientId = '(none)', username = '(none)', password } = login.value ?? {};
      print('Client ID: %s\nUsername: %s\nPassword: %s', clientId, username, hidden(password));
    }),
    command('send', '<topic> <message> <qos>', 'Publish a message.', ({ args: [topic = '', message = '', qos] }) =>
      uplink.publish(topic, message, integerOf(qos, 'The QoS', 2) as 0 | 1 | 2),
    ),
  ];
  const commands = [
    { name: 'NINAW156', help: 'Wi-Fi.', subcommands: module },
    { name: 'MQTT', help: 'The client on Wi-Fi.', subcommands: client },
  ];
  return { uplink, commands };
}
