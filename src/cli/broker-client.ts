import type { MqttClient } from 'mqtt';
import { causeOf, FieldtraceError } from '../model/errors.js';
import type { BrokerLogin } from '../sim/index.js';

/** Fails if the first attempt does, and after that reconnects by itself. A user and password in the URL come first. */
export async function connectBroker(url: string, login: BrokerLogin): Promise<MqttClient> {
  if (!/^(?:mqtts?|wss?):\/\/./.test(url) || !URL.canParse(url))
    throw new FieldtraceError('usage', 'The broker is not a URL. Write it like mqtt://HOST:1883.');
  const { connectAsync } = await import('mqtt');
  try {
    return (await connectAsync(url, { ...login }, false)).on('error', () => undefined);
  } catch (error) {
    throw new FieldtraceError('unreachable', `Cannot use the broker at ${new URL(url).host} (${causeOf(error)}).`);
  }
}
