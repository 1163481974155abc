import { once } from 'node:events';
import { connect } from 'node:net';
import { connectAsync } from 'mqtt';
import { afterEach, beforeEach, expect, it, onTestFinished, vi } from 'vitest';
import { demoFile, useFleet } from '../../../test/support/fleet.js';
import { startBroker } from './broker.js';

const context = useFleet();
let broker: Awaited<ReturnType<typeof startBroker>>;
const logged = [];
const start = async () => {
  logged.length = 0;
  broker = await startBroker(context.fleet, {
    host: '127.0.0.1',
    port: 0,
    onError: ({ message }) => logged.push(message),
  });
};
beforeEach(async () => {
  await context.fleet.credentials.setUp({ ingestKey: 'key', adminToken: 'token' });
  await start();
});
afterEach(() => broker.close());

async function clientOf(username: string, password = 'key', clientId = username) {
  const client = await connectAsync(broker.url, { username, password, clientId, reconnectPeriod: 0 });
  onTestFinished(() => client.endAsync(true));
  return client.on('error', () => undefined);
}
const keyOf = (device: string) => context.fleet.credentials.create('ingest', { name: device, device });
const lines = async () =>
  (await context.fleet.records.logs({}, { limit: 10_000 })).items.map(({ device, message }) => `${device} ${message}`);

it("a client reads nothing of another's, and cannot type into its shell or take its place", async () => {
  const [victim, spy] = [
    await clientOf('a', (await keyOf('a')).secret),
    await clientOf('b', (await keyOf('b')).secret, 'a'),
  ];
  const heard = [];
  for (const client of [victim, spy]) client.on('message', (topic) => heard.push(topic));
  await victim.subscribeAsync('a/sh/rx');
  for (const filter of ['#', '+/sh/rx', 'a/sh/rx', 'a/sh/tx', 'a_rx', 'stored', '$SYS/#', 'logs'])
    await expect(spy.subscribeAsync(filter)).rejects.toThrow();
  await spy.publishAsync('a/sh/rx', 'reboot', { qos: 1 });
  await spy.publishAsync('a/sh/tx', 'forged', { qos: 1 });
  await victim.publishAsync('logs', 'secret', { qos: 1 });
  expect([heard, victim.connected, await lines()]).toEqual([[], true, ['a secret', 'b forged', 'b reboot']]);
});

it("a device's key admits no other name, and its revocation ends the connection", async () => {
  const { id, secret } = await keyOf('a');
  await expect(clientOf('b', secret)).rejects.toThrow('Not authorized');
  const closed = once(await clientOf('a', secret), 'close');
  await context.fleet.credentials.revoke('ingest', id);
  await closed;
  await expect(clientOf('a', secret)).rejects.toThrow(/password/);
});

it('a burst is acknowledged in the order in which it was sent, whatever each message costs', async () => {
  const client = await clientOf('a');
  const acknowledged = [];
  const payloadOf = (i) => (i === 0 ? demoFile('dry-pipe-1.4.2.log') : `{"type":"log","message":"n${i}"}`);
  await Promise.all(
    Array.from({ length: 3000 }, (_, i) =>
      client.publishAsync('t', payloadOf(i), { qos: 1 }).then(() => acknowledged.push(i)),
    ),
  );
  expect(acknowledged).toEqual([...acknowledged].sort((a, b) => a - b));
  expect((await lines()).filter((line) => /^a n\d+$/.test(line))).toHaveLength(2999);
});

it.each([1, 2])(
  'a resend at QoS %i is stored once across a restart, and a new message just like it is stored',
  async (qos) => {
    const publish = async (isDup: boolean) => {
      const socket = connect(Number(new URL(broker.url).port), '127.0.0.1');
      const text = (value: string) => `\0${String.fromCharCode(value.length)}${value}`;
      const packet = (type: number, body: string) => Buffer.from([type, body.length, ...Buffer.from(body, 'latin1')]);
      socket.write(
        Buffer.concat([
          packet(0x10, `${text('MQTT')}\x04\xc0\0\0${text('a')}${text('a')}${text('key')}`),
          packet(0x30 | (isDup ? 8 : 0) | (qos << 1), `${text('t')}\0\x01hello`),
        ]),
      );
      await vi.waitFor(() => expect(socket.resume().bytesRead).toBe(8), 30_000);
      socket.destroy();
    };
    await publish(false);
    await broker.close();
    await context.restart();
    await start();
    await publish(true);
    expect(await lines()).toEqual(['a hello']);
    await publish(false);
    expect(await lines()).toHaveLength(2);
  },
);

it('a packet past the limit ends the connection, and sooner before the login', async () => {
  const stranger = connect(Number(new URL(broker.url).port), '127.0.0.1')
    .on('error', () => undefined)
    .resume();
  stranger.write(Buffer.concat([Buffer.of(0x10, 0xff, 0xff, 0x7f), Buffer.alloc(200_000)]));
  await new Promise((resolve) => stranger.on('close', resolve));
  const client = await clientOf('a');
  client.publish('t', Buffer.alloc(5 * 2 ** 20, 'x'));
  await new Promise((resolve) => client.on('close', resolve));
  expect(await lines()).toEqual([]);
});

it('logs why a connection was refused', async () => {
  await expect(connectAsync(broker.url, { protocolVersion: 5, reconnectPeriod: 0 }, false)).rejects.toThrow();
  await expect(clientOf('a', 'wrong')).rejects.toThrow();
  await expect(clientOf('b', (await keyOf('a')).secret)).rejects.toThrow();
  const stranger = connect(Number(new URL(broker.url).port), '127.0.0.1').resume();
  await once(stranger.end('\x16\x03\x01\x00\x00'), 'close');
  await (await clientOf('a')).endAsync(true);
  expect(logged).toEqual(
    ['MQTT 5', 'not an ingest key', 'key is that of a', 'TLS'].map((cause) =>
      expect.stringMatching(`from 127.0.0.1 was refused.*${cause}`),
    ),
  );
});

it('a client without an id or a name is the same device at each connection', async () => {
  await broker.close();
  broker = await startBroker(context.fleet, { host: '127.0.0.1', port: 0, isOpen: true, onError: () => undefined });
  for (const text of ['one', 'two']) {
    const client = await connectAsync(broker.url, { clientId: '', reconnectPeriod: 0 });
    await client.publishAsync('t', text, { qos: 1 });
    await client.endAsync();
  }
  expect(await lines()).toEqual(['unidentified two', 'unidentified one']);
});
