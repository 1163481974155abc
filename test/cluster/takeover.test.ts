import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { connectAsync } from 'mqtt';
import { expect, it, onTestFinished } from 'vitest';
import { subscribe } from '../../src/server/mqtt/subscriber.js';
import { eventually } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { useFleet } from '../support/fleet.js';
import { startMosquitto } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();
const context = useFleet();
const PUBACK = Buffer.of(0x40, 2);

/** Keeps back what the broker sends, as a server that is too busy to read does. */
async function startSlowLine(brokerPort: number) {
  const held = [];
  const server = createServer((near) => {
    const far = connect(brokerPort, '127.0.0.1').on('data', (bytes) => held.push(bytes));
    near.once('data', (login) => far.write(login));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const connection = once(server, 'connection');
  return {
    port: server.address().port,
    heldText: () => held.join(''),
    /** Resolves once the first message has been acknowledged. */
    async release() {
      const [near] = await connection;
      near.write(Buffer.concat(held));
      await new Promise((resolve) => near.on('data', (bytes) => bytes.includes(PUBACK) && resolve()));
    },
  };
}

describeWith(['mosquitto'], 'a session at an outside broker', () => {
  it('is taken over before its first server has read that it is connected, and no line is doubled', async () => {
    const port = await startMosquitto(root);
    const notices = [];
    const listen = (at: number) =>
      subscribe(context.fleet, { url: `mqtt://127.0.0.1:${at}`, clientId: 'one', onNotice: (n) => notices.push(n) });
    const stored = async () => (await context.fleet.records.logs({}, { limit: 10 })).items.map((log) => log.message);
    const first = listen(port);
    await eventually(() => expect(notices.join()).toContain('Subscribed'));
    await first.close();
    const device = await connectAsync(`mqtt://127.0.0.1:${port}`);
    await device.publishAsync('fieldtrace/tank/log', 'once\n', { qos: 1 });

    const line = await startSlowLine(port);
    const slow = listen(line.port);
    await eventually(() => expect(line.heldText()).toContain('once'));
    const quick = listen(port);
    await eventually(async () => expect(await stored()).toEqual(['once']));
    await line.release();
    await Promise.all([slow.close(), quick.close(), device.endAsync()]);
    expect(await stored()).toEqual(['once']);
  });
});
