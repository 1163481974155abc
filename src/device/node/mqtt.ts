import type { MqttClient } from 'mqtt';
import { FieldtraceError } from '../../model/errors.js';
import type { Shell } from '../shell/shell.js';
import type { Send } from '../telemetry/telemetry.js';
import { type Backend, requireLogin } from './listening.js';

/** Zephyr publishes its output in pieces of this size. */
const MAX_PAYLOAD_CHARACTERS = 256;

export interface MqttOptions {
  url: string;
  /** The client id and, unless the URL has one, the user name. */
  deviceId: string;
  password?: string;
}

export interface MqttShellOptions {
  deviceId: string;
  /** `ID_rx` and `ID_tx`, as before Zephyr 4.3. Default: `ID/sh/rx` and `ID/sh/tx`. */
  hasOldTopics?: boolean;
  /** The broker lets only trusted clients publish to the device, so the shell needs no login of its own. */
  trustsBroker?: boolean;
}

/** A client that keeps reconnecting, for the shell and the telemetry to share. End it with `client.end()`. */
export async function connectMqtt({ url, deviceId, password }: MqttOptions): Promise<MqttClient> {
  const { connect } = await import('mqtt');
  const login = password === undefined ? {} : { username: deviceId, password };
  // Being offline is ordinary for a device, and shows as failed uploads.
  return connect(url, { clientId: deviceId, queueQoSZero: false, reconnectOnConnackError: true, ...login }).on(
    'error',
    () => undefined,
  );
}

/** As Zephyr's backend: a message is a command, and there is no prompt, echo or colour. */
export function serveMqtt(
  shell: Shell,
  client: MqttClient,
  { deviceId, hasOldTopics, trustsBroker }: MqttShellOptions,
): Backend {
  if (/[+#]/.test(deviceId)) throw new FieldtraceError('usage', `"${deviceId}" cannot be part of a topic.`);
  if (!trustsBroker) requireLogin(shell, client.options.hostname ?? client.options.host ?? '');
  const [rx = '', tx = ''] = ['rx', 'tx'].map((end) => `${deviceId}${hasOldTopics ? '_' : '/sh/'}${end}`);
  let unsent = '';
  const flush = (): void => {
    for (const piece of unsent.match(new RegExp(`.{1,${MAX_PAYLOAD_CHARACTERS}}`, 'gsu')) ?? [])
      if (client.connected) client.publish(tx, piece);
    unsent = '';
  };
  const write = (text: string): void => {
    if (unsent === '') setImmediate(flush);
    unsent += text;
  };
  const session = shell.connect({ write, isBusy: () => !client.connected }, { name: 'mqtt', isPlain: true });
  const onMessage = (topic: string, payload: Buffer, { retain }: { retain: boolean }): void => {
    // A retained command would run again at every reconnection.
    if (topic === rx && !retain) session.input(`${payload.toString().replace(/[\r\n]+$/, '')}\r`);
  };
  const onConnect = (): void => {
    client.subscribe(rx, { qos: 1 }, () => session.refresh());
  };
  client.on('message', onMessage).on('connect', onConnect);
  if (client.connected) onConnect();
  return {
    async close() {
      client.off('message', onMessage).off('connect', onConnect);
      session.close();
    },
  };
}

/** Publishes at QoS 1, so a message leaves the spool when the broker has acknowledged it. */
export function mqttSender(client: MqttClient, deviceId: string): Send {
  const topic = `fieldtrace/${deviceId.replace(/[/+#]/g, '_')}/fieldtrace`;
  return async (bytes) => {
    if (!client.connected) throw new FieldtraceError('unreachable', 'The MQTT broker is not connected.');
    await client.publishAsync(topic, Buffer.from(bytes), { qos: 1 });
  };
}
