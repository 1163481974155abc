import type { MqttClient } from 'mqtt';
import { causeOf, FieldtraceError } from '../../../model/errors.js';
import { brokerUrl } from '../../../relay/api-url.js';
import type { BrokerLogin } from '../../../sim/index.js';

/** Fails if the first attempt does, and after that reconnects by itself. A user and password in the URL come first. */
export async function connectBroker(url: string, login: BrokerLogin): Promise<MqttClient> {
  const { host } = brokerUrl(url);
  const { connectAsync } = await import('mqtt');
  try {
    return (await connectAsync(url, { ...login }, false)).on('error', () => undefined);
  } catch (error) {
    throw new FieldtraceError('unreachable', `Cannot use the broker at ${host} (${causeOf(error)}).`);
  }
}
