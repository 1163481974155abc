import { beforeEach, expect, it } from 'vitest';
import { heartbeat, info, session } from '../../../test/support/ferrite.js';
import { ADMIN, DEVICE, useHttpServer } from '../../../test/support/http.js';

const { call, get, post } = useHttpServer();

const boot = (device, version, build) =>
  call('POST', '/ingest/chunks', DEVICE, session([info(device, version, build), heartbeat()]));
const targets = async () =>
  (await get('/ota/targets')).targets.map((each) => `${each.device_id} ${each.target_version}`);

async function campaignFor(version: string, build: bigint) {
  const headers = { ...ADMIN, 'x-firmware-version': version, 'x-build-id': `${build}` };
  const { artifact } = (await call('POST', '/ota/firmware', headers, `image ${build}`)).json();
  const { campaign } = await post('/ota/campaigns', {
    name: version,
    firmware_id: artifact.id,
    target_version: version,
  });
  return `/ota/campaigns/${campaign.id}`;
}

beforeEach(async () => {
  for (const device of ['a', 'b']) await boot(device, '1', 1n);
});

it("activation replaces a device's earlier target, although the campaign was made before that", async () => {
  const [older, newer] = [await campaignFor('2', 2n), await campaignFor('3', 3n)];
  await post(`${newer}/activate`);
  await post('/ota/targets', { device_id: 'a', target_version: 'own' });
  expect(await targets()).toEqual(['a own', 'b 3']);
  await post(`${older}/activate`);
  expect(await targets()).toEqual(['a 2', 'b 2']);
});

it('a rollback does not revive an older target, and counts only the targets that it removes', async () => {
  await post(`${await campaignFor('2', 2n)}/activate`);
  await post('/ota/targets', { device_id: 'a', target_version: 'own' });
  const last = await campaignFor('3', 3n);
  await post(`${last}/activate`);
  await post('/ota/targets', { device_id: 'b', target_version: 'later' });
  expect(await post(`${last}/rollback`)).toMatchObject({ targets_removed: 1 });
  expect(await targets()).toEqual(['b later']);
  for (const [device, status] of [
    ['a', 404],
    ['b', 200],
  ])
    expect((await call('DELETE', `/ota/targets/${device}`, ADMIN)).statusCode).toBe(status);
  expect(await targets()).toEqual([]);
});

it('installed goes by the build id, not by the version, and stays so', async () => {
  const path = await campaignFor('1', -2n);
  expect(await post(`${path}/activate`)).toMatchObject({ targets_set: 2 });
  expect((await get(path)).campaign).toMatchObject({ downloading: 2, installed: 0 });
  await boot('a', '1', 2n ** 64n - 2n);
  await boot('b', '1-renamed', 2n ** 64n - 2n);
  await post(`${await campaignFor('3', 3n)}/activate`);
  await boot('a', '3', 3n);
  expect((await get(path)).campaign).toMatchObject({ installed: 2, campaign: { status: 'completed' } });
});

it("a path of ferrite's that we lack is a 404 for a program, and a page only for a browser", async () => {
  const answerTo = async (path, accept = '*/*') => {
    const { statusCode, headers } = await call('GET', path, { ...ADMIN, accept });
    return `${statusCode} ${headers['content-type'].split(';')[0]}`;
  };
  for (const path of ['/crashes', '/admin/backup', '/ota/nothing', '/metrics/prometheus', '/devices/a/nothing'])
    expect(await answerTo(path)).toBe('404 application/json');
  for (const page of [['/'], ['/issues/abc?tab=1'], ['/nothing', 'text/html,*/*']])
    expect(await answerTo(...page)).toBe('200 text/html');
});
