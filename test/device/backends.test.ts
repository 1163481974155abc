import { once } from 'node:events';
import { readdirSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import fc from 'fast-check';
import { SerialPort } from 'serialport';
import { describe, expect, it, onTestFinished } from 'vitest';
import { WebSocket } from 'ws';
import { keepUploading, Shell, Telemetry } from '../../src/device/index.js';
import * as node from '../../src/device/node/index.js';
import { TelnetCodec } from '../../src/formats/telnet/codec.js';
import { eventually, SECRETS, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { freePort } from '../support/free-port.js';
import { launch, startMosquitto, startPtyPair, watch } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();
const newShell = (options = {}) => new Shell(options).add({ name: 'ping', run: ({ print }) => print('pöng') });

function closing(backend) {
  onTestFinished(() => backend.close());
  return backend;
}

describeWith(['telnet', 'socat'], 'the real telnet client', () => {
  it('gets Tab, history and its own width from the example', async () => {
    const example = launch(process.execPath, ['examples/telnet-shell.mjs'], { PORT: '0' });
    await example.output.shows('\n');
    writeFileSync(join(root, 'client'), `stty cols 30 rows 20; exec ${example.output.text}`);
    const { child, output, exit } = launch('socat', ['-', `exec:sh ${join(root, 'client')},pty,setsid,ctty`]);
    await output.shows('app> ');
    child.stdin.write('rs\t\r\x1b[A-h\r');
    await output.shows(' MB');
    child.stdin.write('rss -h\r');
    await output.shows('rss - Show how much memory the\r\n      program has.');
    child.stdin.write('\x04');
    await exit;
    expect(output.text.match(/ MB/g)).toHaveLength(1);
  });
});

describe('telnet', () => {
  it('gives the same data however it is split, and two ends fall silent after any negotiation', () => {
    const bytes = fc.array(fc.constantFrom(255, 255, 250, 251, 252, 253, 254, 240, 1, 3, 31, 13, 0, 65));
    fc.assert(
      fc.property(bytes, (input) => {
        const queues = [[], []];
        const ends = queues.map(
          (queue) => new TelnetCodec({ local: [1, 3], remote: [31, 3], send: (sent) => queue.push(sent) }),
        );
        const dataOf = (events) => events.flatMap((event) => (event.kind === 'data' ? [...event.bytes] : []));
        const single = new TelnetCodec({ local: [], remote: [], send: () => undefined });
        expect(dataOf(input.flatMap((byte) => single.push(Uint8Array.of(byte))))).toEqual(
          dataOf(ends[0].push(Uint8Array.from(input))),
        );
        for (let round = 0; round < 10; round++)
          for (const sent of queues[round % 2].splice(0)) ends[1 - (round % 2)].push(sent);
        expect(queues).toEqual([[], []]);
      }),
    );
  });
});

describe('a network shell', () => {
  it('answers piped lines over TCP, and not those that a web page could post', async () => {
    const { port } = closing(await node.serveTcp(newShell(), { port: 0, isPlain: true }));
    const answerTo = async (input: string) => {
      const socket = connect(port, '127.0.0.1').end(input);
      const seen = watch(socket);
      await once(socket, 'close');
      return seen.text;
    };
    expect([await answerTo('ping\nping'), await answerTo('POST / HTTP/1.1\r\n\r\nping\r\n')]).toEqual([
      'pöng\r\npöng\r\n',
      '',
    ]);
  });

  it('asks for the password over WebSocket, and refuses a foreign page', async () => {
    const { port } = closing(await node.serveWebSocket(newShell({ login: { password: 'pw' } }), { port: 0 }));
    const socket = new WebSocket(`ws://127.0.0.1:${port}`);
    const seen = watch(socket, 'message');
    await seen.shows('login: ');
    socket.send('pw\rping\r');
    await seen.shows('pöng');
    const [refusal] = await once(new WebSocket(`ws://127.0.0.1:${port}`, { origin: 'https://other.example' }), 'error');
    expect(refusal.message).toContain('401');
  });

  it.each([node.serveTcp, node.serveTelnet, node.serveWebSocket].map((serve) => [serve.name, serve]))(
    'by %s does not leave loopback without a login',
    async (_, serve) => {
      await expect(serve(newShell(), { port: 0, host: '192.0.2.1' })).rejects.toThrow('Give it a login');
    },
  );
});

describeWith(['socat'], 'a serial shell', () => {
  it('answers on the other end of the cable', async () => {
    const { ends } = await startPtyPair(root);
    const host = closing(new SerialPort({ path: ends[1], baudRate: 115_200 }));
    const seen = watch(host);
    await once(host, 'open');
    closing(await node.serveSerial(newShell(), { path: ends[0] }));
    host.write('pi\t\r');
    await seen.shows('ping \r\npöng\r\n');
  });
});

describeWith(['mosquitto', 'mosquitto-clients'], 'an MQTT shell', () => {
  it.each([
    [false, 'b1/sh/'],
    [true, 'b1_'],
  ])("answers on Zephyr's topics, old: %s", async (hasOldTopics, prefix) => {
    const port = await startMosquitto(root);
    const client = await node.connectMqtt({ url: `mqtt://127.0.0.1:${port}`, deviceId: 'b1' });
    onTestFinished(() => client.endAsync(true));
    closing(node.serveMqtt(newShell(), client, { deviceId: 'b1', hasOldTopics }));
    const broker = ['-h', '127.0.0.1', '-p', String(port)];
    const { output } = launch('mosquitto_sub', [...broker, '-t', `${prefix}tx`, '-N']);
    await eventually(async () => {
      await launch('mosquitto_pub', [...broker, '-t', `${prefix}rx`, '-m', 'ping']).exit;
      expect(output.text).toMatch(/^(?:pöng\r\n)+$/);
    });
  });
});

describe('telemetry', () => {
  it('survives being offline, killed and crashed, and the server then has each message once', async () => {
    const port = await freePort();
    const env = { ...SECRETS, FIELDTRACE_SERVER: `http://127.0.0.1:${port}`, SPOOL: join(root, 'spool') };
    const boot = (lines: string) => {
      const program = launch(process.execPath, ['examples/tank.mjs'], env);
      program.child.stdin.write(lines);
      return program;
    };
    const killed = boot('tank fill\nkernel version\n');
    await killed.output.shows('kernel version');
    killed.child.kill('SIGKILL');
    await killed.exit;
    expect(await boot('tank drain\n').exit).toEqual([1, null]);

    const server = await startServer(['--data', join(root, 'data'), '--port', String(port)]);
    const last = boot('');
    await eventually(() => expect(readdirSync(env.SPOOL).length === 1 && last.output.text).toBe(''));
    const [issue] = (await server.get('issues')).items;
    expect(issue).toMatchObject({
      title: expect.stringContaining('TypeError: Cannot read'),
      count: 1,
      location: { function: 'openValve', line: 16 },
    });
    expect(issue.symbols).toBeUndefined();
    expect((await server.get(`crashes/${issue.latestCrash}/logs`)).items[0]).toMatchObject({
      module: 'tank',
      message: 'opening the drain',
    });
    const boots = (await server.get('timeline?device=tank-1')).items.filter(({ type }) => type === 'reboot');
    expect(boots.map(({ reason }) => reason)).toEqual(['Fault', 'Unknown', 'PowerOnReset']);
    expect((await server.get('metrics')).items).toMatchObject([{ name: 'fills', value: 1 }]);
    last.child.stdin.end();
    expect(await last.exit).toEqual([0, null]);
  });

  it('goes over MQTT too', async () => {
    const server = await startServer(['--data', join(root, 'mqtt')]);
    const client = await node.connectMqtt({
      url: `mqtt://127.0.0.1:${server.portOf('mqtt')}`,
      deviceId: 'a/b',
      password: SECRETS.INGEST_API_KEY,
    });
    const telemetry = new Telemetry({ identity: { id: 'a/b' }, heartbeatMs: 0 });
    const stop = keepUploading(telemetry, node.mqttSender(client, 'a/b'));
    onTestFinished(() => stop() ?? client.endAsync(true));
    await eventually(() => expect(telemetry.counts.waiting).toBe(0));
    expect((await server.get('timeline?device=a/b')).items).toMatchObject([{ reason: 'PowerOnReset' }]);
  });
});
