import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { connectAsync } from 'mqtt';
import { afterAll, beforeAll, expect, inject, it, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { writeChunks } from '../../src/formats/sdk/chunk.js';
import { signIn, usePage } from '../support/browser.js';
import { eventually, fieldtrace, SECRETS, start, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { clusterNamed, optionsOf } from '../support/engines.js';
import { frames, gauge, heartbeat, info, metrics } from '../support/ferrite.js';
import { logField, message } from '../support/sdk-messages.js';
import { dumpChunks } from '../support/spotflow.js';

const options = [...optionsOf(clusterNamed(inject('servers'), 'two_servers')), '--webhook-network', '127.0.0.1'];
let [a, b] = [];
const cli = (server, ...words: string[]) => fieldtrace(words, { env: { ...SECRETS, FIELDTRACE_SERVER: server.url } });
const linesOf = async (device: string) =>
  (await a.get(`logs?device=${device}`)).items.map((line) => line.message).reverse();

// Together, so that both try to make the tables.
beforeAll(async () => {
  [a, b] = await Promise.all([startServer(options), startServer(options)]);
});
afterAll(async () => {
  expect(await Promise.all([a.stop(), b.stop()])).toMatchObject([
    { status: 0, stderr: '' },
    { status: 0, stderr: '' },
  ]);
});

it('a resend is stored once when both servers get it at the same moment', async () => {
  const sends = Array.from({ length: 40 }, (_, i) =>
    [a, b][i % 2].ingest(`line ${i >> 1}\n`, { 'x-device-id': 'twice', 'idempotency-key': `${i >> 1}` }),
  );
  expect(new Set((await Promise.all(sends)).map(({ status }) => status))).toEqual(new Set([200]));
  expect((await linesOf('twice')).sort()).toEqual(Array.from({ length: 20 }, (_, i) => `line ${i}`).sort());
});

it('an MQTT message is stored once when its resend overtakes it by way of the other server', async () => {
  const connect = (server) =>
    connectAsync(`mqtt://127.0.0.1:${server.portOf('mqtt')}`, {
      username: 'roamer',
      password: SECRETS.INGEST_API_KEY,
      messageIdProvider: { allocate: () => 7, register: () => true, deallocate() {}, clear() {} },
    });
  const first = await connect(a);
  await sleep(5);
  const second = await connect(b);
  await second.publishAsync('t', 'hello', { qos: 1, dup: true });
  await first.publishAsync('t', 'hello', { qos: 1 });
  expect(await linesOf('roamer')).toEqual(['hello']);
  await second.publishAsync('t', 'hello', { qos: 1 });
  expect(await linesOf('roamer')).toHaveLength(2);
  await Promise.all([first.endAsync(), second.endAsync()]);
});

it('the parts of a message, a dump, a line and a ferrite session may go to either', async () => {
  const together = (parts, device) =>
    Promise.all(parts.map((part, i) => [a, b][i % 2].ingest(part, { 'x-device-id': device })));
  for (let sequence = 0; sequence < 10; sequence++)
    await together(writeChunks(message(logField(sequence, [`m${sequence}`]), { device: 'sdk', sequence }), 40), 'sdk');
  expect(await linesOf('sdk')).toHaveLength(10);
  await together(dumpChunks('1'), 'dump');
  expect((await b.get('crashes?device=dump')).items).toHaveLength(1);

  for (const [i, part] of ['cut in ', 'three ', 'parts\n'].entries())
    await [a, b][i % 2].ingest(part, { 'x-device-id': 'stream', 'x-stream-id': 's' });
  expect(await linesOf('stream')).toEqual(['cut in three parts']);
  for (const [i, frame] of frames([info('rust'), metrics(gauge('v', 2)), heartbeat()]).entries())
    await [a, b][i % 2].ingest(frame);
  expect((await a.get('metrics?device=rust')).items).toMatchObject([{ name: 'v', value: 2 }]);
});

it('following the log by id misses no line while both servers write', async () => {
  let isWriting = true;
  const writers = Array.from({ length: 8 }, async (_, lane) => {
    for (let i = 0; i < 25; i++)
      await [a, b][lane % 2].ingest(`<inf> tail: ${lane} ${i}\n`, { 'x-device-id': `lane-${lane}` });
  });
  const done = Promise.all(writers).then(() => {
    isWriting = false;
  });
  let [after, seen] = [0, 0];
  for (let isLast = false; !isLast; ) {
    isLast = !isWriting;
    const { items } = await a.get(`logs?module=tail&limit=1000&after=${after}`);
    after = Math.max(after, ...items.map(({ id }) => Number(id)));
    seen += items.length;
  }
  await done;
  expect(seen).toBe(200);
});

it('a key that is revoked at one stops working at the other, and so do guesses at a password', async () => {
  const { id, key } = JSON.parse((await cli(a, 'keys', 'add', '--json')).stdout);
  expect((await b.ingest('x\n', { 'x-api-key': key })).status).toBe(200);
  const closed = once(
    await connectAsync(`mqtt://127.0.0.1:${b.portOf('mqtt')}`, { username: 'x', password: key, reconnectPeriod: 0 }),
    'close',
  );
  await cli(a, 'keys', 'revoke', id);
  expect((await b.ingest('x\n', { 'x-api-key': key })).status).toBe(401);
  await closed;

  const guess = async ({ url }) =>
    (await fetch(`${url}/devices`, { headers: { authorization: `Basic ${btoa('ops:guess')}` } })).status;
  for (let i = 0; i < 5; i++) expect(await guess(a)).toBe(401);
  expect(await guess(b)).toBe(429);
});

it('an alert is sent once, not once by each', async () => {
  const notices = [];
  const receiver = createServer(async (request, response) =>
    response.end(String(notices.push(JSON.parse(await text(request)).text))),
  );
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void receiver.close());
  await cli(a, 'alerts', 'add', 'Heat', 'log', `http://127.0.0.1:${receiver.address().port}/`, '--pattern', 'overheat');
  for (const [i, server] of [a, b].entries()) {
    await server.ingest('overheat\n', { 'x-device-id': `oven-${i}` });
    await eventually(() => expect(notices.length).toBeGreaterThan(i));
  }
  expect(notices).toEqual(['[Heat] oven-0 logged: overheat', '[Heat] oven-1 logged: overheat']);
});

it('a shell has one user across both, and ends when the server of its device dies', async () => {
  const third = await startServer(options);
  const offer = new WebSocket(`${third.url}/api/v1/shells/offer?device=far`, {
    headers: { 'x-api-key': SECRETS.INGEST_API_KEY },
  });
  await once(offer, 'message');
  const join = (server, query = '') => {
    const heard = [];
    const socket = new WebSocket(`${server.url}/api/v1/shells/open?device=far${query}`, {
      headers: { authorization: `Bearer ${SECRETS.FIELDTRACE_ADMIN_TOKEN}` },
    });
    socket.on('message', (data) => heard.push(data));
    return { hears: (words: string) => eventually(() => expect(heard.join('')).toContain(words)) };
  };
  const first = join(a);
  await first.hears('"open"');
  const long = Array.from({ length: 9000 }, (_, i) => i).join(' ');
  offer.send(Buffer.from(long));
  await first.hears(long);
  await join(b).hears('has the shell of far open');
  const second = join(b, '&takeOver=true');
  await first.hears('took the shell over');
  await second.hears('"open"');
  await third.stop('SIGKILL');
  await second.hears('between the servers was lost');
});

describeWith(['chromium'], 'a browser at one server', () => {
  const browser = usePage();

  it('has the shell and the live tail of a board at the other', async () => {
    const board = start(
      [
        'attach',
        `exec:${process.execPath} dist/cli/launcher.cjs sim`,
        '--server',
        b.url,
        '--device',
        'bench',
        '--shell',
      ],
      SECRETS,
    );
    onTestFinished(() => board.stop());
    await eventually(async () => expect((await a.get('shells')).items).toMatchObject([{ device: 'bench' }]));
    const { page } = browser;
    await signIn(page, `${a.url}/shell?device=bench`, SECRETS.FIELDTRACE_ADMIN_TOKEN);
    await page.getByRole('button', { name: 'Open the shell' }).click();
    await page.getByRole('region', { name: 'Terminal' }).getByText('uart:~$').waitFor();
    await page.keyboard.type('kernel uptime\n');
    await page.getByText(/Uptime: \d+/).waitFor();
    await page.goto(`${a.url}/logs?device=bench&live=true`);
    await page.getByText('Newest first').waitFor();
    await b.ingest('just now\n', { 'x-device-id': 'bench' });
    await page.getByText('just now').waitFor();
  });
});
