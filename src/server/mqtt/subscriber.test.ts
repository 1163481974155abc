import { once } from 'node:events';
import { createServer } from 'node:net';
import { Aedes } from 'aedes';
import { expect, it, onTestFinished } from 'vitest';
import { eventually } from '../../../test/support/cli.js';
import { describeWith } from '../../../test/support/describe-with.js';
import { useFleet } from '../../../test/support/fleet.js';
import { launch, startMosquitto } from '../../../test/support/programs.js';
import { scratchFolder } from '../../../test/support/scratch.js';
import { subscribe } from './subscriber.js';

const [context, root] = [useFleet(), scratchFolder()];

async function subscribeAt(port: number) {
  const notices = [];
  const { close } = subscribe(context.fleet, {
    url: `mqtt://127.0.0.1:${port}`,
    clientId: 'ours',
    onNotice: (text) => notices.push(text),
  });
  onTestFinished(close);
  await eventually(() => expect(notices.join()).toContain('Subscribed'));
}
const stored = async () =>
  (await context.fleet.records.logs({}, { limit: 10_000 })).items.map(({ message }) => message);

describeWith(['mosquitto', 'mosquitto-clients'], 'Mosquitto with its defaults', () => {
  it('passes on all of a burst that is five times its queue', async () => {
    const port = await startMosquitto(root);
    await subscribeAt(port);
    const lines = Array.from({ length: 5000 }, (_, i) => `line ${i}`);
    const { child, exit } = launch('mosquitto_pub', [
      '-h',
      '127.0.0.1',
      '-p',
      `${port}`,
      '-t',
      'fieldtrace/tank/log',
      '-q',
      '1',
      '-l',
    ]);
    child.stdin.end(lines.map((line) => `${JSON.stringify({ type: 'log', message: line })}\n`).join(''));
    await exit;
    await eventually(async () => expect((await stored()).length).toBe(lines.length));
    expect((await stored()).reverse()).toEqual(lines);
  });
});

it('a broker that lacks MQTT 5 is spoken to in 3.1.1', async () => {
  const broker = await Aedes.createBroker();
  const server = createServer(broker.handle);
  onTestFinished(() => broker.close(() => server.close()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  await subscribeAt(server.address().port);
  broker.publish({ topic: 'fieldtrace/tank/log', payload: 'hello', qos: 1 }, () => undefined);
  await eventually(async () => expect(await stored()).toEqual(['hello']));
});
