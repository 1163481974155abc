import { spawnSync } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { connect } from 'node:net';
import { join } from 'node:path';
import { encode } from 'cborg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { eventually, SECRETS, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { dictionaryFile, tankLevel } from '../support/dictionary.js';
import { startMosquitto } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';
import { dumpChunks } from '../support/spotflow.js';

const root = scratchFolder();
const serve = (name: string, ...args: string[]) => startServer(['--data', join(root, name), ...args]);
const login = (device: string, key = SECRETS.INGEST_API_KEY) => ['-u', device, '-P', key];
const logsOf = async (server) =>
  (await server.get('logs')).items.map(({ device, message }) => `${device}: ${message}`).reverse();

function publish(port: number, topic: string, input, args: string[]) {
  const command = ['-h', '127.0.0.1', '-p', String(port), '-t', topic, '-q', '1', '-s', ...args];
  return spawnSync('mosquitto_pub', command, { input, timeout: 30_000 }).status;
}

describeWith(['mosquitto-clients'], 'the built-in broker', () => {
  it('has stored every kind of message by the time it acknowledges it', async () => {
    let server = await serve('built-in');
    const send = (topic: string, payload, args = login('tank')) =>
      expect(publish(server.portOf('mqtt'), topic, payload, args)).toBe(0);
    send('sensors', '{"temperature":23.5,"humidity":40}');
    send('sensors/depth', '1.25');
    send(
      'ingest-cbor',
      encode(
        new Map([
          [0, 5],
          [21, 'heap'],
          [24, 4096],
        ]),
      ),
    );
    send('ingest-json', '{"body":"behind a gateway","sourceDeviceId":"leaf"}');
    for (const chunk of dumpChunks('9223372036854775807').reverse()) send('ingest-json', chunk);
    // Each has a connection of its own, so the second does not continue the first.
    for (const piece of ['[00:00:01.250,000] <inf> app: a cut', 'line\r\n']) send('zephyr/logs', piece);
    send('notes', 'by hand');
    await server.stop('SIGKILL');

    server = await serve('built-in');
    const metrics = (await server.get('metrics/latest?device=tank')).items.map(({ name, value }) => `${name}=${value}`);
    expect(metrics).toEqual(['depth=1.25', 'heap=4096', 'humidity=40', 'temperature=23.5']);
    expect(await logsOf(server)).toEqual(['leaf: behind a gateway', 'tank: a cut', 'tank: line', 'tank: by hand']);
    expect((await server.get('crashes')).items).toMatchObject([
      { device: 'tank', reason: 'Usage fault: division by zero' },
    ]);
  });

  it("applies a connection's metadata to its own later messages, and takes QoS 0", async () => {
    const server = await serve('session');
    const lines = ['{"messageType":"SESSION_METADATA","labels":{"site":"north"}}', '{"body":"first"}'];
    const port = String(server.portOf('mqtt'));
    spawnSync('mosquitto_pub', ['-h', '127.0.0.1', '-p', port, '-t', 'ingest-json', '-l', ...login('a')], {
      input: `${lines.join('\n')}\n`,
    });
    await eventually(async () => expect(await logsOf(server)).toHaveLength(1));
    publish(server.portOf('mqtt'), 'ingest-json', '{"body":"second"}', login('a'));
    expect((await server.get('logs')).items.map(({ labels }) => labels)).toEqual([undefined, { site: 'north' }]);
  });

  it('joins a dictionary log that is cut between publications', async () => {
    const server = await serve('dictionary');
    const headers = { authorization: `Bearer ${SECRETS.FIELDTRACE_ADMIN_TOKEN}` };
    await server.ingest('*** Booting tank v1.0 ***\n', { 'x-device-id': 'a' });
    await fetch(`${server.url}/api/v1/symbols?softwareVersion=1.0`, {
      method: 'POST',
      headers,
      body: dictionaryFile(),
    });
    const stream = Buffer.concat([tankLevel(1), tankLevel(2)]);
    for (let at = 0; at < stream.length; at += 17)
      publish(server.portOf('mqtt'), 'zephyr/logs', stream.subarray(at, at + 17), login('a'));
    expect((await logsOf(server)).slice(1)).toEqual(['a: level 1 of 9, falling', 'a: level 2 of 9, falling']);
  });

  it('refuses a wrong key, and every subscription', async () => {
    const server = await serve('refusals');
    expect(publish(server.portOf('mqtt'), 'x', '1', login('a', SECRETS.FIELDTRACE_ADMIN_TOKEN))).toBe(4);
    const args = ['-h', '127.0.0.1', '-p', String(server.portOf('mqtt')), '-t', '#', '-W', '20', ...login('a')];
    expect(spawnSync('mosquitto_sub', args, { encoding: 'utf8' }).stderr).toContain('denied');
    expect((await server.get('devices')).items).toEqual([]);
  });
});

describeWith(['mosquitto', 'mosquitto-clients'], 'a subscription to Mosquitto', () => {
  it('names devices by topic, and gets what was published while the server was away', async () => {
    const port = await startMosquitto(root);
    const start = async () => {
      const server = await serve('outside', '--mqtt-broker', `mqtt://127.0.0.1:${port}`, '--mqtt-topic', 'site/+/log');
      await eventually(() => expect(server.output.stderr).toContain('Subscribed'));
      return server;
    };
    let server = await start();
    publish(port, 'site/tank/log', 'I: one\n', ['-r']);
    await eventually(async () => expect(await logsOf(server)).toEqual(['tank: one']));
    await server.stop();
    publish(port, 'site/pump/log', '{"body":"two"}', []);
    server = await start();
    await eventually(async () => expect(await logsOf(server)).toEqual(['tank: one', 'pump: two']));
  });
});

describe('syslog', () => {
  const line = (host: string, text: string) => `<132>1 1970-01-01T00:00:01.250000Z ${host} - - - - app: ${text}`;

  it('is off unless asked for', async () => {
    expect((await serve('quiet')).output.stdout).not.toContain('syslog');
  });

  it('comes by UDP and by TCP, with long messages joined', async () => {
    const server = await serve('syslog', '--syslog-port', '0');
    const long = line('-', 'long').padEnd(480, '.');
    const udp = createSocket('udp4');
    onTestFinished(() => udp.close());
    for (const datagram of [line('tank', 'short'), long, 'end'])
      await new Promise((done) => udp.send(datagram, server.portOf('syslog'), '127.0.0.1', done));
    await eventually(async () =>
      expect((await logsOf(server)).sort()).toEqual([`127.0.0.1: ${long.split('app: ')[1]}end`, 'tank: short']),
    );

    const framed = ['one', 'two'].map((text) => `${line('pump', text).length} ${line('pump', text)}`).join('');
    const tcp = connect(server.portOf('syslog'), '127.0.0.1');
    tcp.write(framed.slice(0, -9));
    await eventually(async () => expect(await logsOf(server)).toContain('pump: one'));
    tcp.end(framed.slice(-9));
    await eventually(async () =>
      expect((await server.get('logs?device=pump')).items[0]).toMatchObject({
        level: 'warning',
        module: 'app',
        message: 'two',
        uptimeMs: 1250,
      }),
    );
  });
});
