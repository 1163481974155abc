import { connect } from 'mqtt';
import type { Fleet } from '../../fleet/fleet.js';
import { asLabel } from '../../formats/untrusted-values.js';
import { FieldtraceError, messageOf, systemCodeOf } from '../../model/errors.js';
import type { Listener } from '../listening.js';
import { Publisher } from './publisher.js';
import { MqttShells, shellTopics } from './shells.js';

const MAX_PUBLISHERS = 100_000;
const DEFAULT_TOPICS = ['fieldtrace/+/#', 'ingest-json', 'ingest-cbor', 'zephyr/logs'];

export interface SubscriberOptions {
  /** With the user name and password in it, if the broker wants them. */
  url: string;
  /** Topic filters. The level under the first `+` names the device. */
  topics?: string[];
  clientId: string;
  onNotice(message: string): void;
}

/** Reads from another broker, which keeps QoS 1 messages for this client id while the server is away. */
export function subscribe(
  { ingest, shells: relay }: Fleet,
  { url, topics = DEFAULT_TOPICS, clientId, onNotice }: SubscriberOptions,
): Listener {
  if (!/^(?:mqtts?|wss?):\/\/./.test(url) || !URL.canParse(url)) {
    throw new FieldtraceError('usage', 'The broker is not a URL. Write it like mqtt://USER:PASSWORD@HOST:1883.');
  }
  const faulty = topics.find((topic) => !/^(?:(?:\+|[^+#/]*)\/)*(?:\+|#|[^+#/]*)$/.test(topic) || topic === '');
  if (faulty !== undefined)
    throw new FieldtraceError('usage', `"${faulty}" is not a topic filter. Write it like devices/+/#.`);
  const { protocol, host } = new URL(url);
  const shownUrl = `${protocol}//${host}`;
  /** Least recently heard first. */
  const publishers = new Map<string | undefined, Publisher>();
  const publisherOf = (device: string | undefined): Publisher => {
    const publisher = publishers.get(device) ?? new Publisher(ingest, device);
    publishers.delete(device);
    publishers.set(device, publisher);
    if (publishers.size > MAX_PUBLISHERS) publishers.delete(publishers.keys().next().value);
    return publisher;
  };
  const client = connect(url, {
    clientId,
    clean: false,
    resubscribe: false,
    queueQoSZero: false,
    reconnectOnConnackError: true,
  });
  let lastNotice = '';
  const notify = (message: string): void => {
    if (message !== lastNotice) onNotice(message);
    lastNotice = message;
  };

  const shells = new MqttShells();
  // Nothing tells which style of topics a device has, so both are used.
  relay.fallback = (device) =>
    /[+#]|^\$/.test(device) || !client.connected
      ? undefined
      : shells.offer(
          device,
          (line) => {
            for (const topic of shellTopics(device, 'rx')) client.publish(topic, line, () => undefined);
          },
          (all) => {
            const own = all.filter((topic) => !topics.includes(topic));
            client.subscribe(own, () => undefined);
            return () => client.unsubscribe(own, () => undefined);
          },
        );

  // The client acknowledges a message, and takes the next, when this calls back.
  client.handleMessage = (packet, done) => {
    // The broker repeats a retained message at every subscription.
    if (packet.retain) return done();
    publisherOf(shells.deliver(packet.topic, packet.payload) ?? deviceOf(packet.topic, topics))
      .store(packet.topic, packet)
      .then(
        () => done(),
        (error: Error) => {
          notify(`A message from ${shownUrl} was not stored (${error.message}). Asking for it again.`);
          done(error);
          client.stream.destroy();
        },
      );
  };
  client.on('connect', () => {
    client.subscribeAsync(topics, { qos: 1 }).then(
      () => notify(`Subscribed to ${topics.join(' ')} at ${shownUrl}`),
      (error: unknown) => notify(`${shownUrl} refused the subscription (${messageOf(error)}).`),
    );
  });
  client.on('error', (error) =>
    notify(`Cannot use the broker at ${shownUrl} (${systemCodeOf(error) ?? error.message}). Trying again.`),
  );
  return { url: shownUrl, close: () => client.endAsync(true) };
}

function deviceOf(topic: string, filters: readonly string[]): string | undefined {
  const levels = topic.split('/');
  const matching = filters
    .map((filter) => filter.replace(/^\$share\/[^/]+\//, '').split('/'))
    .find(
      (parts) =>
        (parts.at(-1) === '#' || parts.length === levels.length) &&
        parts.every((part, i) => part === levels[i] || part === '+' || part === '#'),
    );
  return asLabel(levels[matching?.indexOf('+') ?? -1]);
}
