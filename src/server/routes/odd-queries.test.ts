import { expect, it } from 'vitest';
import { ADMIN, useHttpServer } from '../../../test/support/http.js';
import { bytesOf, faultLines } from '../../../test/support/zephyr-text.js';

const context = useHttpServer();
const send = (device, bytes) => context.fleet.ingest.submit({ device, bytes: Buffer.from(bytes) });
const cursorOf = (text: string) => Buffer.from(text).toString('base64url');

it('a search takes every letter in any case, in lines and in ids', async () => {
  const texts = ['İzmir', 'izmir', 'ızmir', 'IZMIR', 'KÜCHE', 'ΟΔΟΣ', 'a.[b'];
  for (const text of texts) await send(text, `${text}\n`);
  const dotted = ['IZMIR', 'izmir', 'İzmir'];
  const expected = {
    İz: dotted,
    iz: dotted,
    ız: ['ızmir'],
    küche: ['KÜCHE'],
    οδοσ: ['ΟΔΟΣ'],
    '.[B': ['a.[b'],
    'ü.': [],
  };
  for (const [text, found] of Object.entries(expected)) {
    const lines = (await context.get(`logs?text=${encodeURIComponent(text)}`)).items.map(({ message }) => message);
    const ids = (await context.get(`devices?search=${encodeURIComponent(text)}`)).items.map(({ id }) => id);
    expect([lines.sort(), ids.sort()], text).toEqual([found, found]);
  }
});

it('a malformed id is refused or not found, wherever it stands', async () => {
  await send('d', bytesOf(faultLines()));
  const odd = ['1.5', '1e30', '-1', '99999999999', '99999999999999999999', '0x10', 'İ', '%00'];
  const paths = [
    ...context.routes
      // For a device that it does not know, ferrite answers with an empty list.
      .filter(({ method, url }) => method === 'GET' && /:id\b/.test(url) && !/^\/devices\/:id\//.test(url))
      .flatMap(({ url }) => odd.map((id) => `${url.replace(':id', id)}?address=0`)),
    ...['1.5', '1e30', 'x'].flatMap((id) => [`logs?after=${id}`, `traces/timeline?device=d&before=${id}`]),
    ...['[1,1.5]', '[1,1e30]', '[1,"1"]'].flatMap((text) =>
      ['logs?', 'crashes?', 'metrics?', 'timeline?device=d&'].map((path) => `${path}cursor=${cursorOf(text)}`),
    ),
    ...['[1,"\\u0000"]', '[1,"\\ud800"]', '[1,1]'].flatMap((text) => [
      `devices?cursor=${cursorOf(text)}`,
      `issues?cursor=${cursorOf(text)}`,
    ]),
  ];
  const statuses = [];
  for (const path of paths) statuses.push([path, (await context.call('GET', path, ADMIN)).statusCode]);
  expect(statuses.filter(([, status]) => status !== 400 && status !== 404)).toEqual([]);
});

it('an issue without versions regresses with its next crash, although a device has been deleted', async () => {
  for (const device of ['a', 'b', 'b']) await send(device, bytesOf(faultLines()));
  const [{ id }] = (await context.get('issues')).items;
  await context.post(`issues/${id}/status`, { status: 'resolved' });
  await context.fleet.devices.remove('b');
  expect((await context.get(`issues/${id}`)).status).toBe('resolved');
  await send('a', bytesOf(faultLines()));
  expect((await context.get(`issues/${id}`)).status).toBe('regressed');
});
