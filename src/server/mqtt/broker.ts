import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createServer as createTlsServer } from 'node:tls';
import {
  Aedes,
  type AuthenticateError,
  type Client,
  type ConnectPacket,
  type PublishPacket,
  type Subscription,
} from 'aedes';
import type { Fleet } from '../../fleet/fleet.js';
import { asLabel } from '../../formats/framing/untrusted-values.js';
import { FieldtraceError, hasCode, systemCodeOf } from '../../model/errors.js';
import { UNIDENTIFIED } from '../../model/records.js';
import { cannotListen, type Listener, MAX_CONNECTIONS, urlOf } from '../listening.js';
import type { Certificate } from '../tls.js';
import { Connection } from './connection.js';
import { Publisher } from './publisher.js';
import { reasonFor, refusalOf } from './refusals.js';
import { MqttShells, shellTopics } from './shells.js';

const [SERVER_UNAVAILABLE, BAD_CREDENTIALS, NOT_AUTHORIZED] = [3, 4, 5];
const RECHECK_MS = 10_000;
/** For the last acknowledgements to leave. */
const FLUSH_MS = 50;

interface Login {
  /** The devices that it may be, its own first. Zephyr names its shell's topics after the client id, whatever the user name. */
  names: string[];
  publishers: Map<string | undefined, Publisher>;
  /** Absent where a client without a valid one has been let in. */
  key?: string;
  isBound: boolean;
  connectedAt: number;
  withdrawShell?(): void;
}

export interface BrokerOptions {
  host: string;
  port: number;
  /** Clients need no password. */
  isOpen?: boolean;
  certificate?: Certificate;
  onError(error: unknown): void;
}

/**
 * An MQTT 3.1.1 broker that passes nothing from one client to another. The password is an ingest key. The device is that
 * key's, else the user name, else the client id, if it has one.
 */
export async function startBroker(
  { credentials, ingest, shells: relay }: Fleet,
  options: BrokerOptions,
): Promise<Listener> {
  const { host, port, isOpen, certificate, onError } = options;
  const connections = new Map<Client, Connection>();
  const logins = new WeakMap<Client, Login>();
  const greetings = new WeakMap<Client, Pick<ConnectPacket, 'clientId' | 'protocolVersion'>>();
  const shells = new MqttShells();
  let isClosing = false;

  const logIn = async (client: Client, user: string | undefined, key: string | undefined): Promise<void> => {
    const row = await credentials.check('ingest', key);
    if (!row && !isOpen)
      throw new FieldtraceError(
        'unauthorized',
        key ? 'The password is not an ingest key.' : 'It has no password. Give it an ingest key as that.',
      );
    // Not `client.id`, which aedes makes up anew at each connection of a client that has none.
    const stated = [user, asLabel(greetings.get(client)?.clientId)].filter((name) => name !== undefined);
    const names = row?.device ? [row.device] : stated;
    if (row?.device && user !== undefined && !stated.includes(row.device))
      throw new FieldtraceError('forbidden', `Its key is that of ${row.device}, and it names another device.`);
    logins.set(client, {
      names,
      publishers: new Map(),
      connectedAt: Date.now(),
      key: row && key,
      isBound: Boolean(row?.device),
    });
    connections.get(client)?.notePacket();
    // Or a client could throw another off, and take over its session, by naming its id.
    client.id = JSON.stringify([row?.id, names[0], client.id]);
  };

  const store = (login: Login, packet: PublishPacket): Promise<unknown> => {
    const { topic } = packet;
    const owner = topic.endsWith('tx')
      ? login.names.find((name) => shellTopics(name, 'tx').includes(topic))
      : undefined;
    if (owner !== undefined && login.withdrawShell) shells.deliver(topic, packet.payload);
    const device = owner ?? login.names[0];
    const publisher = login.publishers.get(device) ?? new Publisher(ingest, device, login.isBound);
    login.publishers.set(device, publisher);
    return publisher.store(topic, packet, login.connectedAt);
  };

  /** All that a client may read is the commands for its own shell. */
  const offerShell = (client: Client, { topic }: Subscription): boolean => {
    const login = logins.get(client);
    const device = login?.names.find((name) => !/[+#]/.test(name) && shellTopics(name, 'rx').includes(topic));
    if (login?.key === undefined || device === undefined) return false;
    // At QoS 0, so that a command never waits for a device that is away.
    const send = (payload: Buffer): void =>
      client.publish({ cmd: 'publish', topic, payload, qos: 0, dup: false, retain: false }, () => undefined);
    login.withdrawShell?.();
    login.withdrawShell = undefined;
    try {
      login.withdrawShell = relay.offer(device, shells.offer(device, send));
      return true;
    } catch {
      // Its gateway offers the same shell, and with Tab.
      return false;
    }
  };

  const broker = await Aedes.createBroker({
    maxClientsIdLength: 200,
    // A client need not wait for CONNACK before it publishes.
    queueLimit: 1000,
    preConnect(client, { clientId, protocolVersion }, done) {
      greetings.set(client, { clientId, protocolVersion });
      done(null, true);
    },
    authenticate(client, username, password, done) {
      logIn(client, asLabel(username), password?.toString()).then(
        () => done(null, true),
        (error: Error) => {
          const returnCode = hasCode(error, 'unauthorized')
            ? BAD_CREDENTIALS
            : hasCode(error, 'forbidden')
              ? NOT_AUTHORIZED
              : SERVER_UNAVAILABLE;
          onError(refusalOf(connections.get(client)?.address, error.message));
          done(Object.assign(error, { returnCode }) as AuthenticateError, false);
        },
      );
    },
    // aedes acknowledges a message when this has let it pass, so this is where it is stored.
    authorizePublish(client, packet, done) {
      const [login, connection] = [client && logins.get(client), client && connections.get(client)];
      if (!login || (isClosing && client?.closed)) return done(new Error('The client is not logged in.'));
      const stored = store(login, packet);
      const answer = (error?: Error): void => {
        if (error) onError(error);
        done(error ?? null);
      };
      if (connection) connection.answerInOrder(stored, answer);
      else stored.then(() => answer(), answer);
    },
    authorizeSubscribe: (client, subscription, done) =>
      done(null, offerShell(client, subscription) ? subscription : null),
  });
  passNothingOn(broker);
  broker.on('error' as 'closed', onError as () => void);
  const noteRefusal = (client: Client, error: Error): void => {
    // An error of the socket is the client going away, as a check of the port does.
    if (client.connected || logins.has(client) || 'returnCode' in error || systemCodeOf(error) !== undefined) return;
    onError(refusalOf(connections.get(client)?.address, reasonFor(error, greetings.get(client)?.protocolVersion)));
  };
  broker.on('connectionError', noteRefusal).on('clientError', noteRefusal);
  broker.on('ping', (_, client) => connections.get(client)?.notePacket());
  broker.on('clientDisconnect', (client) => logins.get(client)?.withdrawShell?.());

  const dropRevoked = async (): Promise<void> => {
    for (const client of connections.keys()) {
      const key = logins.get(client)?.key;
      if (key === undefined || (await credentials.check('ingest', key))) continue;
      logins.get(client)?.withdrawShell?.();
      logins.delete(client);
      client.close();
    }
  };
  const recheck = (): void => void dropRevoked().catch(onError);
  const timer = setInterval(recheck, RECHECK_MS).unref();
  credentials.on('change', recheck);

  const accept = (socket: Socket): void => {
    const client = broker.handle(socket);
    const connection = new Connection(client, () =>
      isClosing ? RECHECK_MS : ingest.admission.delayFor(logins.get(client)?.names[0] ?? UNIDENTIFIED),
    );
    connections.set(client, connection);
    socket.on('close', () => {
      connections.delete(client);
      logins.get(client)?.withdrawShell?.();
    });
    socket.on('readable', () => {
      if (!connection.isOverlong || socket.destroyed) return;
      onError(refusalOf(connection.address, 'It has sent a packet of more than 4 MiB, or of 64 KiB before its login.'));
      socket.destroy();
    });
  };
  const tls = certificate && createTlsServer({ ...certificate.pair, noDelay: true, handshakeTimeout: 30_000 }, accept);
  if (tls) certificate.keepCurrent(tls);
  tls?.on('tlsClientError', (error, socket) => {
    const code = systemCodeOf(error);
    if (code !== 'ECONNRESET') onError(refusalOf(socket.remoteAddress, `Its TLS handshake failed (${code}).`));
    socket.destroy();
  });
  const server = tls ?? createServer({ noDelay: true }, accept);
  server.maxConnections = MAX_CONNECTIONS;

  const close = async (): Promise<void> => {
    isClosing = true;
    clearInterval(timer);
    credentials.off('change', recheck);
    server.close();
    await Promise.all([...connections.values()].map((connection) => connection.drain()));
    if (connections.size > 0) await sleep(FLUSH_MS);
    await new Promise<void>((resolve) => broker.close(resolve));
    for (const client of connections.keys()) client.conn.destroy();
  };
  await once(server.listen({ port, host, backlog: 4096 }), 'listening').catch(async (error: unknown) => {
    await close();
    throw cannotListen(error, host, port, '--mqtt-port');
  });
  return { url: urlOf(tls ? 'mqtts' : 'mqtt', host, (server.address() as AddressInfo).port), close };
}

/** Or one device could publish a command to another. aedes's own notices, which come without a client, still go round. */
function passNothingOn(broker: Aedes): void {
  type Done = () => void;
  const publish = broker.publish.bind(broker);
  Object.assign(broker, {
    publish: (packet: PublishPacket, client: Client | Done, done?: Done) =>
      typeof client === 'function' ? publish(packet, client) : done?.(),
  });
}
