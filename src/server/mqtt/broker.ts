import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { Aedes, type AuthenticateError, type Client } from 'aedes';
import type { Fleet } from '../../fleet/fleet.js';
import { asLabel } from '../../formats/untrusted-values.js';
import { cannotListen, type Listener, urlOf } from '../listening.js';
import { type Publisher, Publishers } from './publisher.js';

const BAD_CREDENTIALS = 4;
/** A client that sends this much without finishing a packet is cut off. */
const MAX_PACKET_BYTES = 4 * 2 ** 20;

export interface BrokerOptions {
  host: string;
  port: number;
  /** Clients need no password. */
  isOpen?: boolean;
  onError(error: unknown): void;
}

/**
 * An MQTT 3.1.1 broker that only takes in. The user name is the device, or else the client id is, and the password is
 * an ingest key.
 */
export async function startBroker(
  { access, ingest }: Fleet,
  { host, port, isOpen, onError }: BrokerOptions,
): Promise<Listener> {
  const publishers = new Publishers(ingest);
  const logins = new WeakMap<Client, { publisher: Publisher; key?: string; bytesRead: number }>();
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
      logins.set(client, { publisher, key, bytesRead: 0 });
      done(null, true);
    },
    // aedes acknowledges a message when this has let it pass, so this is where it is stored.
    authorizePublish(client, packet, done) {
      const login = client && logins.get(client);
      if (!login || !admits(login.key)) return done(new Error('The ingest key has been revoked.'));
      login.bytesRead = (client.conn as Socket).bytesRead;
      packet.retain = false;
      login.publisher.store(packet).then(
        () => done(null),
        (error: Error) => {
          onError(error);
          done(error);
        },
      );
    },
    // No client may read what another has sent.
    authorizeSubscribe: (_client, _subscription, done) => done(null, null),
  });

  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket.on('close', () => sockets.delete(socket)));
    const client = broker.handle(socket);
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
