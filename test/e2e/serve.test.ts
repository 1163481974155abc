import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { eventually, fieldtrace, SECRETS, start, startServer } from '../support/cli.js';
import { demoFile } from '../support/fleet.js';
import { scratchFolder } from '../support/scratch.js';
import { IS_CLUSTER } from '../support/store-place.js';
import { SVD } from '../support/svd.js';

const root = scratchFolder();
const data = (name: string) => ['--data', join(root, name)];

it('shows its secrets once, after a start that succeeds, and stores only their hashes', async () => {
  const other = await startServer(data('other'));
  const refused = await fieldtrace(['serve', ...data('secrets'), '--port', new URL(other.url).port]);
  expect(refused).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(/^[^\n]*already in use[^\n]*--port\.\n$/),
  });
  await other.stop();

  const first = await (await startServer(data('secrets'), {})).stop();
  const [, token] = /FIELDTRACE_ADMIN_TOKEN=(\S+)/.exec(first.stdout);
  expect(first.status).toBe(0);
  for (const file of IS_CLUSTER ? [] : readdirSync(join(root, 'secrets')))
    expect(readFileSync(join(root, 'secrets', file)).includes(token)).toBe(false);

  const second = await startServer(data('secrets'), {});
  expect((await fetch(`${second.url}/api/v1/issues`, { headers: { authorization: `Bearer ${token}` } })).status).toBe(
    200,
  );
  expect((await second.stop()).stdout).not.toContain(token);
});

it('keeps what it acknowledged when it is killed, and repairs it when the ELF is uploaded', async () => {
  const first = await startServer(data('killed'));
  const send = (server, i) =>
    server.ingest(demoFile('dry-pipe-1.4.2.log'), { 'x-device-id': `d${i}`, 'idempotency-key': 'once' });
  await Promise.all(Array.from({ length: 20 }, (_, i) => send(first, i)));
  await first.stop('SIGKILL');

  const second = await startServer(data('killed'));
  await send(second, 0);
  const upload = ['symbols', 'upload', 'demo/pump-1.4.2.elf', '--software-version', '1.4.2', '--server', second.url];
  expect((await fieldtrace([...upload, '--token', 'wrong'])).stderr).toMatch(/token is wrong/);
  expect((await fieldtrace(upload, { env: SECRETS })).stdout).toMatch(/20 crashes analysed again/);
  expect((await second.get('issues')).items).toMatchObject([
    { count: 20, deviceCount: 20, location: { function: 'per_pulse' } },
  ]);
  await second.stop();
});

it('loads the demo once, and marks it', async () => {
  let first: unknown;
  for (let round = 0; round < 2; round++) {
    const server = await startServer([...data('demo'), '--demo']);
    const { items } = await server.get('issues');
    const ofPumps = items.filter(({ symbols }) => symbols);
    expect(ofPumps.map(({ count, demo, symbols }) => [count, demo, symbols.state]).sort()).toEqual(
      [1, 2, 2, 5].map((count) => [count, true, 'matched']),
    );
    const counts = items.map(({ title, count, demo }) => [title, count, demo]).sort();
    first ??= counts;
    expect(counts).toEqual(first);
    expect(counts).toContainEqual([expect.stringContaining('intervalS'), expect.any(Number), true]);
    await server.stop();
  }
});

it('gets a whole console from attach over TCP, though it trickles in and the server restarts', async () => {
  const board = createServer().listen(0, '127.0.0.1');
  await once(board, 'listening');
  const first = await startServer(data('tcp'));
  const link = `tcp://127.0.0.1:${board.address().port}`;
  const svd = join(root, 'pump.svd');
  writeFileSync(svd, SVD);
  const attach = start(
    ['attach', link, '--elf', 'demo/pump-1.4.2.elf', '--svd', svd, '--server', first.url, '--device', 'pumpe-ü'],
    SECRETS,
  );
  const [socket] = await once(board, 'connection');
  board.close();

  attach.child.stdin.write('help\r');
  expect(String((await once(socket, 'data'))[0])).toBe('help\r');
  const recording = demoFile('overpressure-1.4.2.log');
  socket.write(recording.subarray(0, 500));
  await eventually(async () => expect((await first.get('logs')).items.length).toBeGreaterThan(3));
  await first.stop();
  for (let at = 500; at < recording.length; at += 37)
    await new Promise((resolve) => socket.write(recording.subarray(at, at + 37), resolve));
  await eventually(() =>
    expect(attach.output).toMatchObject({
      stdout: expect.stringContaining('pressure_read'),
      stderr: expect.stringContaining('Trying again'),
    }),
  );

  const second = await startServer([...data('tcp'), '--port', new URL(first.url).port]);
  socket.end();
  expect((await attach.done).status).toBe(0);
  expect((await second.get('logs?limit=1000')).items).toHaveLength(recording.toString().split('\n').length - 1);
  expect((await second.get('crashes')).items).toMatchObject([
    { device: 'pumpe-ü', cause: 'assert', symbols: { state: 'matched' } },
  ]);
  const files = (await second.get('symbols')).items;
  expect(files.map(({ kind, buildId }) => [kind, buildId]).sort()).toEqual(
    ['elf', 'svd'].map((kind) => [kind, files[0].buildId]),
  );
  await second.stop();
});
