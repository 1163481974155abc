import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { connectAsync } from 'mqtt';
import { describe, expect, it, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { Shell } from '../../src/device/index.js';
import * as node from '../../src/device/node/index.js';
import { openClient, SIM } from '../support/boards.js';
import { signIn, usePage } from '../support/browser.js';
import { eventually, fieldtrace, SECRETS, start, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { startMosquitto } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();
const { INGEST_API_KEY: apiKey, FIELDTRACE_ADMIN_TOKEN: token } = SECRETS;
let count = 0;

async function serve(...args: string[]) {
  const server = await startServer(['--data', join(root, String(count++)), ...args]);
  onTestFinished(() => server.stop());
  const offered = (...devices: string[]) =>
    eventually(async () => expect((await server.get('shells')).items.map(({ device }) => device)).toEqual(devices));
  const open = async (device: string, options = {}) =>
    (await openClient(`device:${device}`, { server: server.url, token, ...options })).client;
  return { ...server, offered, open, env: { ...SECRETS, FIELDTRACE_SERVER: server.url } };
}

const pingShell = (options = {}) => new Shell(options).add({ name: 'ping', run: ({ print }) => print('pöng') });

function offer(url: string, deviceId: string, shell = pingShell(), key = apiKey) {
  const notices = [];
  const backend = node.serveRemote(shell, { url, apiKey: key, deviceId, onNotice: (text) => notices.push(text) });
  onTestFinished(() => backend.close());
  return { ...backend, hears: (text: string) => eventually(() => expect(notices.join()).toContain(text)) };
}

describe('a remote shell', () => {
  it('goes through a gateway only where that opts in, and exec runs across a group', async () => {
    const server = await serve();
    const links = ['b-1', 'b-2', 'b-3'].map((device, i) => ({
      link: `${SIM} --device ${device}`,
      device,
      shell: i < 2,
    }));
    writeFileSync(join(root, 'gateway.json'), JSON.stringify({ server: server.url, links }));
    const gateway = start(['gateway', join(root, 'gateway.json')], SECRETS);
    onTestFinished(() => gateway.stop());
    await server.offered('b-1', 'b-2');
    await eventually(async () => expect((await server.get('devices')).items).toHaveLength(3));
    const { status, stdout, stderr } = await fieldtrace(['exec', 'device:b-*', 'gpio get 0'], server);
    expect([status, stdout.split('\n').sort()]).toEqual([1, ['', 'b-1: 0', 'b-2: 0']]);
    expect(stderr).toMatch(/b-3 offers no shell[\s\S]*2 of 3 devices/);

    const attach = start(['attach', 'device:b-1'], server.env);
    attach.child.stdin.write('fault assert\r');
    await eventually(() => expect(attach.output.stdout).toContain('checkPressure'));
    await eventually(async () =>
      expect((await server.get('crashes')).items).toMatchObject([{ device: 'b-1', cause: 'assert' }]),
    );
    expect((await attach.stop()).status).toBe(0);
  });

  it('has one writer, and an audit trail without the password', async () => {
    const server = await serve();
    const id = 'a/<b>&ü';
    const device = offer(server.url, id, pingShell({ login: { password: 'hunter2' } }));
    await server.offered(id);
    const first = await server.open(id);
    await first.run('hunter2');
    expect((await first.run('ping')).output).toBe('pöng');
    await expect(server.open(id)).rejects.toMatchObject({
      code: 'busy',
      message: expect.stringContaining('First token at 127.0.0.1'),
    });
    await offer(server.url, id).hears('Another connection offers');
    const second = await server.open(id, { takeOver: true });
    await expect(first.run('ping')).rejects.toThrow('took the shell over');
    await Promise.all([once(second, 'close'), device.close()]);

    await eventually(async () =>
      expect((await server.get('shells/sessions')).items[0].ending).toBe('The device went offline.'),
    );
    const entry = await server.get(`shells/sessions/${(await server.get('shells/sessions')).items[1].id}`);
    expect(entry).toMatchObject({ device: id, user: 'First token at 127.0.0.1', endedAt: expect.any(String) });
    expect(entry.output).toContain('login: *******\nuart:~$ ping\npöng');
    expect(atob(entry.raw)).not.toContain('hunter2');
  });

  it('is for admins on their own page, needs a key to be offered, and ends when idle', async () => {
    const server = await serve('--open-ingest', '--shell-idle', '1');
    await offer(server.url, 'd', pingShell(), 'wrong').hears('needs an ingest key');
    offer(server.url, 'd');
    await server.offered('d');
    const refusalOf = async (headers) =>
      (await once(new WebSocket(`${server.url}/api/v1/shells/open?device=d`, { headers }), 'error'))[0].message;
    expect(await refusalOf({ 'x-api-key': apiKey })).toContain('401');
    expect(await refusalOf({ authorization: `Bearer ${token}`, origin: 'http://127.0.0.1:1' })).toContain('403');
    const attach = start(['attach', 'device:d'], server.env);
    expect(await attach.done).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('Nothing was typed for 1 s'),
    });
  });
});

async function mqttDevice(url: string, deviceId: string, hasOldTopics: boolean) {
  const client = await node.connectMqtt({ url, deviceId, password: apiKey });
  onTestFinished(() => client.endAsync(true));
  node.serveMqtt(pingShell(), client, { deviceId, hasOldTopics });
}

describe.each([false, true])("Zephyr's MQTT shell, with the old topics: %s", (hasOldTopics) => {
  it('is reached on the built-in broker, by admins alone', async () => {
    const server = await serve();
    const url = `mqtt://127.0.0.1:${server.portOf('mqtt')}`;
    await mqttDevice(url, 'd', hasOldTopics);
    await server.offered('d');
    const client = await server.open('d');
    const other = await connectAsync(url, { username: 'other', password: apiKey });
    onTestFinished(() => other.endAsync(true));
    for (const topic of ['d/sh/rx', 'd_rx', 'd/sh/tx', 'd_tx'])
      await other.publishAsync(topic, 'intruder\n', { qos: 1 });
    await expect(other.subscribeAsync(['d/sh/tx', 'd/sh/rx', '#'])).rejects.toThrow();
    expect(await client.run('ping')).toMatchObject({ output: 'pöng', endedBy: 'quiet' });
    await client.close();
    const [{ id }] = (await server.get('shells/sessions')).items;
    await eventually(async () => expect((await server.get(`shells/sessions/${id}`)).output).toBe('pöng\n'));
  });

  describeWith(['mosquitto'], 'on Mosquitto', () => {
    it('is reached too, with Backspace and history', async () => {
      const url = `mqtt://127.0.0.1:${await startMosquitto(root)}`;
      const server = await serve('--mqtt-broker', url);
      await mqttDevice(url, 'd', hasOldTopics);
      await eventually(() => expect(server.output.stderr).toContain('Subscribed'));
      const attach = start(['attach', 'device:d'], server.env);
      attach.child.stdin.write('pinx\x7fg\r\x1b[A\r');
      await eventually(() => expect(attach.output.stdout.match(/pöng/g)).toHaveLength(2));
      await attach.stop();
    });
  });
});

describeWith(['chromium'], 'a newcomer to the demo', () => {
  const browser = usePage();
  it("opens the board's shell, crashes it, and finds the issue and the session", async () => {
    const { page } = browser;
    const server = await serve('--demo');
    await signIn(page, server.url, token);
    await page.getByRole('link', { name: 'Crash the virtual board' }).click();
    await page.getByRole('button', { name: 'Open the shell' }).click();
    const terminal = page.getByRole('region', { name: 'Terminal' });
    await terminal.getByText('uart:~$').waitFor();
    await page.keyboard.type('fault nu\t');
    await page.keyboard.press('Enter');
    await terminal.getByText('reset reason: Fault').waitFor();
    await page.getByRole('link', { name: 'Issues', exact: true }).click();
    await page.getByRole('link', { name: "setting 'position'" }).click();
    await page.getByRole('region', { name: 'Backtrace' }).getByText('drainTank').waitFor();
    await page.getByRole('link', { name: 'Shells' }).click();
    await page.getByText('The user left.').click();
    expect(await page.locator('.transcript').innerText()).toContain('uart:~$ fault null');
  });
});
