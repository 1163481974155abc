import { once } from 'node:events';
import { request } from 'node:http';
import { gzipSync } from 'node:zlib';
import { expect, it, vi } from 'vitest';
import { DEVICE, useHttpServer } from '../../test/support/http.js';
import { logField, message } from '../../test/support/sdk-messages.js';
import { dumpChunks } from '../../test/support/spotflow.js';
import { Admission } from '../fleet/ingest/admission.js';
import { writeChunks } from '../formats/sdk/chunk.js';

const server = useHttpServer(undefined, { deviceRate: 100 });
const { call, get } = server;
const send = (device, body, headers = {}) =>
  call('POST', 'ingest', { ...DEVICE, 'x-device-id': device, ...headers }, body);
const refusalIn = (reply) => [reply.statusCode, reply.json().error.message];
const reasonsOf = async (device) =>
  (await get(`timeline?device=${device}`)).items.flatMap(({ reason }) => reason ?? []).join('\n');

it('a noisy device is told to wait, and the others are not', async () => {
  expect((await send('noisy', 'line\n'.repeat(20_000))).statusCode).toBe(200);
  const refused = await send('noisy', 'more\n');
  expect(refusalIn(refused)).toEqual([429, expect.stringContaining('limit of 100 records a second')]);
  expect(Number(refused.headers['retry-after'])).toBeGreaterThan(0);
  expect((await send('quiet', 'line\n')).statusCode).toBe(200);
});

it('a device is let in again after the time that it was told, but not with too many uploads at once', () => {
  let now = 0;
  const admission = new Admission(10, () => now);
  admission.charge('d', 1100)();
  expect(admission.delayFor('d')).toBe(10_000);
  now += 10_000;
  admission.check('d');
  for (let i = 0; i < 1000; i++) admission.charge('d', 1);
  now += 1e9;
  expect(() => admission.check('d')).toThrow('1000 uploads at once');
  expect(() => admission.hold(1_500_001)).toThrow(expect.objectContaining({ code: 'unavailable' }));
});

it('a body that unpacks to too much, or holds too many records, is refused whole', async () => {
  const bomb = gzipSync(Buffer.alloc(65 * 2 ** 20));
  expect(refusalIn(await send('d', bomb, { 'content-encoding': 'gzip' }))).toEqual([
    413,
    expect.stringMatching(/unpacks to .* 64 MiB/),
  ]);
  expect(refusalIn(await send('d', 'a\n'.repeat(1_000_100)))).toEqual([
    413,
    expect.stringContaining('1000000 records'),
  ]);
  expect((await get('devices')).items).toEqual([]);
  expect((await send('d', 'a\n')).statusCode).toBe(200);
});

it('bodies that are still arriving fill a budget, which is free again when their senders hang up', async () => {
  const body = Buffer.alloc(60 * 2 ** 20);
  const stall = async (device) => {
    const sent = request(`${server.url}/api/v1/ingest`, {
      method: 'POST',
      headers: { ...DEVICE, 'x-device-id': device },
    });
    await new Promise((resolve) => sent.on('error', () => undefined).write(body, resolve));
    return sent;
  };
  const stalled = [await stall('a'), await stall('a')];
  expect(refusalIn(await send('a', body))).toEqual([429, expect.stringContaining('128 MiB')]);
  stalled.push(await stall('b'), await stall('c'));
  const refused = await send('d', body);
  expect([...refusalIn(refused), refused.headers['retry-after']]).toEqual([
    503,
    expect.stringContaining('256 MiB'),
    '2',
  ]);
  expect((await send('d', 'small\n')).statusCode).toBe(200);
  await Promise.allSettled(stalled.map((sent) => once(sent.destroy(), 'close')));
  await vi.waitFor(
    async () => expect((await send('a', Buffer.alloc(body.length, '\x7fELF'))).statusCode).toBe(400),
    30_000,
  );
});

it('the metrics past the limit of names are kept as skipped data, and known names go on', async () => {
  await send('d', JSON.stringify(Object.fromEntries(Array.from({ length: 2001 }, (_, i) => [`m${i}`, i]))));
  expect((await send('d', '{"m0":7}')).json()).toMatchObject({ records: 1 });
  expect((await get('metrics/names')).items).toHaveLength(2000);
  expect((await get('metrics?name=m0')).items).toHaveLength(2);
  expect(await reasonsOf('d')).toBe('the metric m2000, past the limit of 2000 names for a device');
});

it('the oldest unfinished messages and dumps are given up, visibly', async () => {
  const chunksOf = (sequence) => writeChunks(message(logField(sequence, ['a line']), { sequence }), 40);
  await send('d', Buffer.concat(Array.from({ length: 1001 }, (_, i) => chunksOf(i)[0])));
  expect(await reasonsOf('d')).toMatch(/^chunks past the limit of 1000 unfinished messages/);
  await send('d', Buffer.concat(chunksOf(5000)));
  expect((await get('logs')).items).toHaveLength(1);
  await send('e', Array.from({ length: 17 }, (_, i) => dumpChunks(`${i}`)[1]).join('\n'));
  expect(await reasonsOf('e')).toContain('limit of 16 unfinished coredumps');
});

it('deep nesting and an endless line cost only themselves', async () => {
  await send('d', `${'{"a":'.repeat(5000)}1${'}'.repeat(5000)}\n{"ok":1}`);
  await send('e', `${'x'.repeat(200_000)}\nnext\n`);
  expect((await get('metrics/names')).items).toEqual([{ name: 'ok', kind: 'gauge' }]);
  const lines = (await get('logs?device=e')).items.map(({ message }) => message);
  expect([lines[0], lines.join('').length]).toEqual(['next', 200_004]);
});

it('an uptime past any date leaves the lists readable', async () => {
  await send('d', '{"type":"log","message":"early","uptimeMs":1}\n{"type":"log","message":"late","uptimeMs":1e300}');
  expect((await get('logs')).items).toHaveLength(2);
});
