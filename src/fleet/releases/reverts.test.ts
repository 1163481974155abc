import { expect, it } from 'vitest';
import { DEVICE, useHttpServer } from '../../../test/support/http.js';
import { bytesOf, faultLines } from '../../../test/support/zephyr-text.js';

const server = useHttpServer();
const ask = (device, rest = '') =>
  server.call(
    'GET',
    `releases/latest?device_serial=${device}&hardware_version=b&software_type=app&current_version=1.0.0${rest}`,
    DEVICE,
  );
const rollout = async () => (await server.get('rollouts')).items[0];

it('counts reverts with crashes toward a halt, each device once, and other failures not at all', async () => {
  const image = await server.post(
    'artifacts?softwareType=app&hardwareVersion=b&version=1.1.0',
    Buffer.from('\x7fELF'.padEnd(60)),
  );
  expect(image.warning).toContain('This file is ELF');
  const { id } = await server.post('rollouts', { softwareType: 'app', version: '1.1.0' });
  const fail = (device, failure) => ask(device, `&failed_rollout=${id}&failure=${failure}`);
  const crash = (device) =>
    server.fleet.ingest.submit({ device, bytes: bytesOf(faultLines()), softwareType: 'app', softwareVersion: '1.1.0' });
  for (const device of 'abcdefg') expect((await ask(device)).json().rollout).toBe(id);

  await crash('a');
  for (const [device, failure] of [
    ['a', 'reverted'],
    ['a', 'too-large'],
    ['b', 'not-started'],
    ['c', 'battery-low'],
    ['stranger', 'reverted'],
  ])
    expect((await fail(device, failure)).statusCode).toBe(device === 'stranger' ? 200 : 204);
  await server.fleet.updates.review();
  expect(await rollout()).toMatchObject({ state: 'active', reverted: 2, failed: 1 });
  expect((await server.get(`rollouts/${id}/devices`)).items).toContainEqual(
    expect.objectContaining({ device: 'a', state: 'reverted', failure: 'reverted' }),
  );

  await crash('d');
  await server.fleet.updates.review();
  expect((await rollout()).reason).toContain('1.1.0 crashed or was reverted on 3 devices');

  await server.fleet.updates.change(id, { state: 'active' });
  for (const device of 'ef') await fail(device, 'reverted');
  await server.fleet.updates.review();
  expect((await rollout()).state).toBe('active');
  await fail('g', 'reverted');
  await server.fleet.updates.review();
  expect((await rollout()).state).toBe('halted');
});
