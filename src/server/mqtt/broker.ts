import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { Aedes, type AuthenticateError, type Client } from 'aedes';
import type { Fleet } from '../../fleet/fleet.js';
import { asLabel } from '../../formats/untrusted-values.js';
import { cannotListen, type Listener, urlOf } from '../listening.js';
import { type Publisher, Publishers } from './publisher.js';
import { MqttShells, shellTopics } from './shells.js';

const BAD_CREDENTIALS = 4;
/** A client that sends this much without finishing a packet is cut off. */
const MAX_PACKET_BYTES = 4 * 2 ** 20;

interface Login {
  publisher: Publisher;
  key?: string;
  bytesRead: number;
  /** The devices that it may be. Zephyr names its shell's topics after the client id, whatever the user name. */
  names: string[];
  withdrawShell?(): void;
}

export interface BrokerOptions {
  host: string;
  port: number;
  /** Clients need no password. */
  isOpen?: boolean;
  onError(error: unknown): void;
}

/**
 * An MQTT 3.1.1 broker that passes nothing from one client to another. The user name is the device, or else the client id is, and the password is
 * an ingest key.
 */
export async function startBroker(
  { access, ingest, shells: relay }: Fleet,
  { host, port, isOpen, onError }: BrokerOptions,
): Promise<Listener> {
  const publishers = new Publishers(ingest);
  const logins = new WeakMap<Client, Login>();
  const shells = new MqttShells();
  const admits = (key: string | undefined): boolean => isOpen === true || access.accepts('ingest', key);

  const broker = await Aedes.createBroker({
    maxClientsIdLength: 200,
    authenticate(client, username, password, done) {
      const key = password?.toString();
      if (!admits(key)) {
        const refusal = Object.assign(new Error('The password is not an ingest key.'), { returnCode: BAD_CREDENTIALS });
        return done(refusal as AuthenticateError, false);
      }
      const publisher = publishers.of(asLabel(username) ?? asLabel(client.id));
      publisher.reconnected();
      const names = [asLabel(username), asLabel(client.id)].filter((name) => name !== undefined);
      logins.set(client, { publisher, key, bytesRead: 0, names });
      done(null, true);
    },
    // aedes acknowledges a message when this has let it pass, so this is where it is stored.
    authorizePublish(client, packet, done) {
      const login = client && logins.get(client);
      if (!login || !admits(login.key)) return done(new Error('The ingest key has been revoked.'));
      login.bytesRead = (client.conn as Socket).bytesRead;
      packet.retain = false;
      const { topic } = packet;
      // Or one device could publish a command to another.
      packet.topic = 'stored';
      const owner = login.names.find((name) => shellTopics(name, 'tx').includes(topic));
      if (owner !== undefined && login.withdrawShell) shells.deliver(topic, packet.payload);
      (owner === undefined ? login.publisher : publishers.of(owner)).store({ ...packet, topic }).then(
        () => done(null),
        (error: Error) => {
          onError(error);
          done(error);
        },
      );
    },
    // All that a client may read is the commands for its own shell.
    authorizeSubscribe(client, subscription, done) {
      const { topic } = subscription;
      const login = logins.get(client);
      const device = login?.names.find((name) => !/[+#]/.test(name) && shellTopics(name, 'rx').includes(topic));
      if (!login || device === undefined || !access.accepts('ingest', login.key)) return done(null, null);
      // At QoS 0, so that a command never waits for a device that is away.
      const send = (payload: Buffer): void => {
        if (!access.accepts('ingest', login.key)) client.close();
        else client.publish({ cmd: 'publish', topic, payload, qos: 0, dup: false, retain: false }, () => undefined);
      };
      login.withdrawShell?.();
      login.withdrawShell = undefined;
      try {
        login.withdrawShell = relay.offer(device, shells.offer(device, send));
      } catch {
        // Its gateway offers the same shell, and with Tab.
        return done(null, null);
      }
      done(null, subscription);
    },
  });
  broker.on('clientDisconnect', (client) => logins.get(client)?.withdrawShell?.());

  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    const client = broker.handle(socket);
    socket.on('close', () => logins.get(client)?.withdrawShell?.());
    socket.on(
      'readable',
      () => socket.bytesRead - (logins.get(client)?.bytesRead ?? 0) > MAX_PACKET_BYTES && socket.destroy(),
    );
  });
  const close = async (): Promise<void> => {
    server.close();
    await new Promise<void>((resolve) => broker.close(resolve));
    for (const socket of sockets) socket.destroy();
  };
  await once(server.listen(port, host), 'listening').catch(async (error: unknown) => {
    await close();
    throw cannotListen(error, host, port, '--mqtt-port');
  });
  return { url: urlOf('mqtt', host, (server.address() as AddressInfo).port), close };
}
