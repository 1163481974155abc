import type { MqttClient } from 'mqtt';
import type { Fleet } from '../../fleet/fleet.js';
import { asLabel } from '../../formats/framing/untrusted-values.js';
import { causeOf, FieldtraceError, messageOf } from '../../model/errors.js';
import { brokerUrl } from '../../relay/api-url.js';
import type { Listener } from '../listening.js';
import { openSession } from './outside-session.js';
import { Publisher } from './publisher.js';
import { shareSessions } from './session-share.js';
import { MqttShells, shellTopics } from './shells.js';

const MAX_PUBLISHERS = 100_000;
const SHARED_SESSIONS = 16;
const DEFAULT_TOPICS = ['fieldtrace/+/#', 'ingest-json', 'ingest-cbor', 'zephyr/logs'];

export interface SubscriberOptions {
  /** With the user name and password in it, if the broker wants them. */
  url: string;
  /** Topic filters. The level under the first `+` names the device. */
  topics?: string[];
  clientId: string;
  /** Other servers may read the same topics, and each message is to go to one. */
  isShared?: boolean;
  onNotice(message: string): void;
}

/** Reads from another broker, which keeps QoS 1 messages for our sessions while the server is away. */
export function subscribe({ ingest, peers, shells: relay }: Fleet, options: SubscriberOptions): Listener {
  const { url, topics = DEFAULT_TOPICS, clientId, isShared, onNotice } = options;
  const { protocol, host } = brokerUrl(url);
  const shownUrl = `${protocol}//${host}`;
  const faulty = topics.find((topic) => !/^(?:(?:\+|[^+#/]*)\/)*(?:\+|#|[^+#/]*)$/.test(topic) || topic === '');
  if (faulty !== undefined)
    throw new FieldtraceError('usage', `"${faulty}" is not a topic filter. Write it like devices/+/#.`);
  const filters = topics.map((topic) =>
    isShared && !topic.startsWith('$share/') ? `$share/${clientId}/${topic}` : topic,
  );

  /** Least recently heard first. */
  const publishers = new Map<string | undefined, Publisher>();
  const publisherOf = (device: string | undefined): Publisher => {
    const publisher = publishers.get(device) ?? new Publisher(ingest, device);
    publishers.delete(device);
    publishers.set(device, publisher);
    if (publishers.size > MAX_PUBLISHERS) publishers.delete(publishers.keys().next().value);
    return publisher;
  };
  let lastNotice = '';
  const notify = (message: string): void => {
    if (message !== lastNotice) onNotice(message);
    lastNotice = message;
  };
  const shells = new MqttShells();

  const listen = (id: string, wanted: string[]): MqttClient => {
    const client = openSession(url, {
      clientId: id,
      isClean: wanted.length === 0,
      store: (packet, connectedAt) => {
        const device = shells.deliver(packet.topic, packet.payload) ?? deviceOf(packet.topic, topics);
        return publisherOf(device).store(packet.topic, packet, connectedAt);
      },
      onFailure: ({ message }) =>
        notify(`A message from ${shownUrl} was not stored (${message}). Asking for it again.`),
    });
    client.on('connect', () => {
      if (wanted.length === 0) return;
      client.subscribeAsync(wanted, { qos: 1 }).then(
        () => notify(`Subscribed to ${wanted.join(' ')} at ${shownUrl}`),
        (error: unknown) => client.connected && notify(`${shownUrl} refused the subscription (${messageOf(error)}).`),
      );
    });
    return client.on('error', (error) =>
      notify(`Cannot use the broker at ${shownUrl} (${causeOf(error)}). Trying again.`),
    );
  };

  // A shared session may move to another server at any time, so shells have a connection of their own there.
  const main = isShared ? listen(`${clientId}-${peers.id}`, []) : listen(clientId, filters);
  // Nothing tells which style of topics a device has, so both are used.
  relay.fallback = (device) =>
    /[+#]|^\$/.test(device) || !main.connected
      ? undefined
      : shells.offer(
          device,
          (line) => {
            for (const topic of shellTopics(device, 'rx')) main.publish(topic, line, () => undefined);
          },
          (all) => {
            const own = all.filter((topic) => !filters.includes(topic));
            main.subscribe(own, () => undefined);
            return () => main.unsubscribe(own, () => undefined);
          },
        );

  const sessions = new Map<number, MqttClient>();
  const keepOnly = (own: number[]): void => {
    for (const [number, client] of sessions) if (!own.includes(number) && sessions.delete(number)) client.end(true);
    for (const number of own) if (!sessions.has(number)) sessions.set(number, listen(`${clientId}-${number}`, filters));
  };
  const stopSharing = isShared ? shareSessions(peers, SHARED_SESSIONS, keepOnly) : undefined;
  const close = async (): Promise<void> => {
    keepOnly([]);
    await Promise.all([stopSharing?.(), main.endAsync(true)]);
  };
  return { url: shownUrl, close };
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
