import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { beforeAll, expect, it } from 'vitest';
import { decode } from '../../src/index.js';
import { SECRETS, startServer } from '../support/cli.js';
import * as f from '../support/ferrite.js';
import { demoFile } from '../support/fleet.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();
const ENV = {
  ...SECRETS,
  CHUNK_ENCRYPTION_KEY: f.KEY,
  BASIC_AUTH_USER: 'ops',
  BASIC_AUTH_PASS: 'a:b',
  BASIC_AUTH_USERS: 'guest:look',
  CORS_ORIGIN: 'https://fleet.example',
};
const basic = (login: string) => ({ authorization: `Basic ${btoa(login)}` });
const DEVICE = { 'x-api-key': SECRETS.INGEST_API_KEY };
let server: Awaited<ReturnType<typeof startServer>>;
const call = (path: string, headers = basic('ops:a:b'), more = {}) => fetch(server.url + path, { headers, ...more });
const post = (path: string, body, headers = DEVICE) => call(path, headers, { method: 'POST', body });

beforeAll(async () => {
  server = await startServer(['--data', join(root, 'data')], ENV);
});

it('answers hand-written HTTP/1.0, and names the fault from the ELF file of its version', async () => {
  const { pc, lr } = decode(demoFile('dry-pipe-1.4.2.log')).find(({ type }) => type === 'crash').registers;
  const chunks = [
    f.info('küche/1', '1.4.2', 2n ** 64n - 1n),
    f.fault({ pc: Number(pc), lr: Number(lr) }),
    f.heartbeat(1, 0, 0xa1b2c3d4),
  ];
  for (const frame of f.frames(chunks.map(f.encrypted))) {
    const socket = connect(server.portOf('http'), '127.0.0.1');
    socket.write(
      `POST /ingest/chunks HTTP/1.0\r\nHost: ferrite\r\nX-API-Key: test-key\r\nX-Device-Id: küche/1\r\nContent-Length: ${frame.length}\r\n\r\n`,
    );
    socket.write(frame);
    expect(await text(socket)).toMatch(/^HTTP\/1\.. 200 .*\{"ok":true,"chunks_received":1\}$/s);
  }
  expect(
    (await post('/ingest/elf', demoFile('pump-1.4.2.elf'), { ...DEVICE, 'x-firmware-version': '1.4.2' })).status,
  ).toBe(200);

  const { faults } = await (await call(`/devices/${encodeURIComponent('küche/1')}/faults`)).json();
  expect(faults).toMatchObject([
    {
      device_id: 'küche/1',
      pc: Number(pc),
      cfsr: 0x2000000,
      symbol: expect.stringMatching(/^per_pulse at .*pump\.c:\d+$/),
    },
  ]);
  expect(JSON.parse(faults[0].stack_snapshot)).toHaveLength(16);
  expect(await (await call('/devices/A1B2-C3D4')).text()).toContain(
    '"device_id":"küche/1","firmware_version":"1.4.2","build_id":18446744073709551615,',
  );
});

it('lists metrics by key and by a time whose plus is not escaped, and deletes a device for admins alone', async () => {
  const body = Buffer.concat([
    Buffer.of(0x81, 0xfe, 0x03, 0x9c),
    f.session([f.info('meter'), f.metrics(f.counter('n', 6), f.gauge('v', 3.7)), f.heartbeat()]),
  ]);
  const reply = await post('/ingest/chunks', body);
  expect([reply.status, await reply.json()]).toMatchObject([207, { ok: false, chunks_received: 3 }]);
  const withText = await post(
    '/ingest/chunks',
    Buffer.concat([Buffer.from('up\n'), f.session([f.info('meter'), f.heartbeat()])]),
  );
  expect([withText.status, await withText.json()]).toMatchObject([200, { ok: true, chunks_received: 2 }]);

  const values = async (query: string) =>
    (await (await call(`/metrics?${query}`, basic('guest:look'))).json()).metrics.map((item) => item.value_json);
  const minutesAgo = (minutes: number) => new Date(Date.now() - minutes * 60_000).toISOString().replace('Z', '+00:00');
  expect(await values(`since=${minutesAgo(5)}`)).toEqual(['{"gauge":3.7}', '{"counter":6}']);
  expect([await values(`since=${minutesAgo(-5)}`), await values('key=n')]).toEqual([[], ['{"counter":6}']]);

  const remove = async (login: string) => (await call('/devices/meter', basic(login), { method: 'DELETE' })).status;
  expect([
    await remove('admin:admin'),
    await remove('guest:look'),
    await remove('any:test-token'),
    await remove('ops:a:b'),
  ]).toEqual([401, 403, 200, 404]);
  expect(await values('')).toEqual([]);
});

it('gives a browser the dashboard at the same path, and lets in the one foreign origin', async () => {
  expect(await (await call('/devices', { accept: 'text/html' })).text()).toContain('<div id="root">');
  const allowed = async (origin: string) =>
    (await call('/health', { origin })).headers.get('access-control-allow-origin');
  expect([await allowed(ENV.CORS_ORIGIN), await allowed('https://other.example')]).toEqual([ENV.CORS_ORIGIN, null]);
});

it('takes chunks without a key only when told to', async () => {
  const body = f.session([f.info('bare')]);
  const open = await startServer(['--data', join(root, 'open'), '--open-ingest']);
  expect((await post('/ingest/chunks', body, {})).status).toBe(401);
  expect((await fetch(`${open.url}/ingest/chunks`, { method: 'POST', body })).status).toBe(200);
  expect((await fetch(`${open.url}/devices`)).status).toBe(401);
});
