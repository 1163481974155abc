import { type Command, CommandError, integerOf } from '../../device/index.js';
import { type BootContext, command, saved } from '../firmware.js';
import { need } from './rules.js';
import { Uplink } from './uplink.js';

const PLANS = ['anywhere', 'flex'] as const;
type Plan = (typeof PLANS)[number];

/** The cellular module, and its MQTT-SN client. The simulated operator's gateway passes messages on as MQTT. */
export function createCellular(context: BootContext): { uplink: Uplink; commands: Command[] } {
  const chosen = saved<Plan>(context.flash, 'plan');
  const plan = (): Plan => chosen.value ?? 'anywhere';
  const loginOf = (name: Plan): { value?: { clientId: string; seconds?: number } } =>
    saved(context.flash, `mqttsn/${name}`);
  const uplink = new Uplink(context, {
    module: 'SARAR5',
    client: 'MQTTSN',
    joinMs: 3000,
    network: plan,
    login() {
      const { value } = loginOf(plan());
      need(value, `No device ID is saved for the plan ${plan()}. Use "modules MQTTSN save".`);
      return { clientId: value.clientId };
    },
  });
  const plans = [
    ...PLANS.map((name) =>
      command(name, '', 'Choose this plan.', () => {
        need(uplink.stage === 'down', 'The plan cannot change while the module is in use. Use "deinit".');
        chosen.value = name;
      }),
    ),
    command('get_active', '', 'Show the plan.', ({ print }) => print(plan())),
  ];
  const save = PLANS.map((name) =>
    command(
      name,
      name === 'anywhere' ? '<device_id> <seconds>' : '<device_id>',
      'For this plan.',
      ({ args: [clientId = '', seconds] }) => {
        loginOf(name).value = {
          clientId,
          seconds: seconds === undefined ? undefined : integerOf(seconds, 'The duration'),
        };
      },
    ),
  );
  const send = ['normal', 'short', 'pre'].map((type) =>
    command(
      type,
      '<topic> <message> <qos>',
      'With this type of topic.',
      ({ args: [topic = '', message = '', qos] }) => {
        if (type === 'short' && topic.length !== 2) throw new CommandError('A short topic has two characters.');
        if (type === 'pre') integerOf(topic, 'A predefined topic', 0xffff);
        // MQTT-SN's QoS 3 is "send and forget".
        return uplink.publish(topic, message, (integerOf(qos, 'The QoS', 3) % 3) as 0 | 1 | 2);
      },
    ),
  );
  const client = [
    ...uplink.clientCommands(),
    command('disconnect', '', 'Leave the broker, and keep the client open.', () => uplink.lowerTo('open')),
    { name: 'save', help: 'Save the device ID of a plan.', subcommands: save },
    { name: 'send', help: 'Publish a message.', subcommands: send },
    command('type', '', 'Show what is saved.', ({ print }) => {
      for (const name of PLANS) {
        const { clientId = '(none)', seconds } = loginOf(name).value ?? {};
        print('%s: %s%s', name, clientId, seconds === undefined ? '' : `, ${seconds} s`);
      }
    }),
  ];
  const commands = [
    {
      name: 'SARAR5',
      help: 'Cellular.',
      subcommands: [...uplink.moduleCommands(), { name: 'plans', help: 'The subscription.', subcommands: plans }],
    },
    { name: 'MQTTSN', help: 'The client on cellular.', subcommands: client },
  ];
  return { uplink, commands };
}
