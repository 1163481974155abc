import { randomBytes } from 'node:crypto';
import { gzipSync } from 'node:zlib';
import { expect, it } from 'vitest';
import { ADMIN, DEVICE, useHttpServer } from '../../../test/support/http.js';

const server = useHttpServer(undefined, { restrictImages: true });
const { call, post } = server;

const UPLOAD = 'artifacts?softwareType=app&hardwareVersion=h&version=2.0.0';
const statusOf = async (path, headers) => (await call('GET', path, headers)).statusCode;
const keyOf = async (device) => ({ 'x-api-key': (await post('keys', { device })).key });

it('an image of many parts goes in packed, and comes out whole, as a range and as a HEAD', async () => {
  const image = randomBytes(5 * 2 ** 20 + 3);
  const headers = { ...ADMIN, 'content-encoding': 'gzip' };
  const sent = await fetch(`${server.url}/api/v1/${UPLOAD}`, {
    method: 'POST',
    headers,
    body: gzipSync(image, { level: 1 }),
  });
  const url = `${server.url}/api/v1/artifacts/${(await sent.json()).id}/image`;
  const fetchImage = async (rest = {}) =>
    Buffer.from(await (await fetch(url, { headers: { ...ADMIN, ...rest } })).arrayBuffer());
  expect((await fetchImage()).equals(image)).toBe(true);
  expect((await fetchImage({ range: 'bytes=262143-4718592' })).equals(image.subarray(262_143, 4_718_593))).toBe(true);
  expect(await fetchImage({ range: 'bytes=-4' })).toEqual(image.subarray(-4));
  expect((await fetch(url, { method: 'HEAD', headers: ADMIN })).headers.get('content-length')).toBe(`${image.length}`);
});

it('with --restrict-images, a key gets only what an active rollout offers, and that of a device only its own', async () => {
  const path = `artifacts/${(await call('POST', UPLOAD, ADMIN, 'image')).json().id}/image`;
  const callers = [ADMIN, DEVICE, await keyOf('a'), await keyOf('b')];
  const statuses = () => Promise.all(callers.map((headers) => statusOf(path, headers)));
  expect(await statuses()).toEqual([200, 403, 403, 403]);

  const { id } = await post('rollouts', { softwareType: 'app', version: '2.0.0', device: 'a' });
  await call(
    'GET',
    'releases/latest?device_serial=a&hardware_version=h&software_type=app&current_version=1.0.0',
    callers[2],
  );
  expect(await statuses()).toEqual([200, 200, 200, 403]);
  await call('PATCH', `rollouts/${id}`, ADMIN, { state: 'paused' });
  expect(await statuses()).toEqual([200, 403, 403, 403]);
});

it("it holds on ferrite's route too", async () => {
  const { artifact } = (await call('POST', '/ota/firmware', { ...ADMIN, 'x-firmware-version': '2' }, 'image')).json();
  const path = `/ota/firmware/${artifact.id}/download`;
  expect(await statusOf(path, DEVICE)).toBe(403);
  await post('/ota/targets', { device_id: 'a', target_version: 'two', firmware_url: `${server.url}${path}` });
  expect([await statusOf(path, await keyOf('a')), await statusOf(path, await keyOf('b'))]).toEqual([200, 403]);
});
