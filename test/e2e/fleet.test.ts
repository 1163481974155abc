import { readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { VirtualClock } from '../../src/device/index.js';
import { httpSender } from '../../src/device/node/index.js';
import { httpUpdates, VirtualBoard } from '../../src/sim/index.js';
import { signIn, usePage } from '../support/browser.js';
import { eventually, fieldtrace, jsonLines, SECRETS, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { fault, heartbeat, info, reboot, session } from '../support/ferrite.js';
import { scratchFolder } from '../support/scratch.js';
import { IS_CLUSTER } from '../support/store-place.js';

const root = scratchFolder();
const { INGEST_API_KEY: apiKey, FIELDTRACE_ADMIN_TOKEN: token } = SECRETS;
const ADMIN = { authorization: `Bearer ${token}` };

async function serve(name: string, ...args: string[]) {
  const server = await startServer(['--data', join(root, name), ...args]);
  onTestFinished(() => server.stop());
  return {
    ...server,
    cli: (...words: string[]) => fieldtrace(words, { env: { ...SECRETS, FIELDTRACE_SERVER: server.url } }),
  };
}

it('a bad release is stopped after its first devices, and the rest never get it', async () => {
  const server = await serve('rollout');
  writeFileSync(join(root, 'bad.bin'), 'firmware crashAfterMs=5000');
  await server.cli('releases', 'upload', join(root, 'bad.bin'), 'virtual-board', '2.0.0', 'virtual');
  const [{ id }] = jsonLines((await server.cli('rollouts', 'start', 'virtual-board', '2.0.0', '--json')).stdout);
  const access = { url: server.url, apiKey };

  const { url } = await httpUpdates(access).check({
    device_serial: 'x',
    hardware_version: 'virtual',
    software_type: 'virtual-board',
    current_version: '1.0.0',
  });
  const part = async (range: string) => {
    const response = await fetch(url, { headers: { 'x-api-key': apiKey, range } });
    return [response.status, await response.text()];
  };
  expect([await part('bytes=4-7'), await part('bytes=-4'), await part('bytes=99-')]).toEqual([
    [206, 'ware'],
    [206, '5000'],
    [416, ''],
  ]);

  const answers = [];
  for (let i = 0; i < 6; i++) {
    const clock = new VirtualClock();
    const source = httpUpdates(access);
    const updates = i === 0 ? { ...source, download: async () => Buffer.from('damaged') } : source;
    const board = new VirtualBoard({ id: `b${i}`, clock, send: httpSender(access), updates });
    await clock.advance(1);
    const { output } = await board.shell.execute('update');
    answers.push(output.trim());
    await clock.advance(6000);
    await eventually(async () => {
      await clock.advance(1);
      expect((await server.get(`devices?device=b${i}`)).items[0].crashCount).toBe(output.includes('Installed') ? 1 : 0);
    });
    board.stop();
  }
  expect(answers).toEqual([
    expect.stringContaining('SHA-256'),
    ...Array(3).fill('Installed 2.0.0.'),
    ...Array(2).fill('1.0.0 is up to date.'),
  ]);
  expect((await server.cli('rollouts', 'list')).stdout).toMatch(/halted .* 2\.0\.0 crashed on 3 devices/);
  expect((await server.cli('rollouts', 'devices', id, '--csv')).stdout.match(/^b\d,installed/gm)).toHaveLength(3);
});

it("ferrite's groups, firmware and targets are ours", async () => {
  const server = await serve('ferrite');
  const call = async (method: string, path: string, body?: string, headers = {}) =>
    (await fetch(server.url + path, { method, body, headers: { ...ADMIN, ...headers } })).text();
  await server.cli('devices', 'set', 'd');
  const { group } = JSON.parse(await call('POST', '/groups', '{"name":"lab"}'));
  await call('POST', `/groups/${group.id}/devices/d`);
  expect(JSON.parse(await call('PUT', `/groups/${group.id}`, '{"name":"field"}')).group).toMatchObject({
    id: group.id,
    device_count: 1,
  });
  expect((await server.get('devices')).items[0].groups).toEqual(['field']);
  const { artifact } = JSON.parse(await call('POST', '/ota/firmware', 'image', { 'x-firmware-version': '2' }));
  expect(await call('GET', `/ota/firmware/${artifact.id}/download`)).toBe('image');
  await call('POST', '/ota/targets', '{"device_id":"d","target_version":"2","target_build_id":9007199254740993}');
  expect(await call('GET', '/ota/targets/d')).toContain('"target_build_id":9007199254740993');
  await server.cli('rollouts', 'pause', (await server.get('rollouts')).items[0].id);
  expect(await call('GET', '/ota/targets')).toBe('{"targets":[]}');
});

it("ferrite's campaign reaches its canaries first, and halts itself when they crash", async () => {
  const server = await serve('campaign');
  const call = async (method: string, path: string, body?: object | string, headers = {}) =>
    (await fetch(server.url + path, { method, body: JSON.stringify(body), headers: { ...ADMIN, ...headers } })).json();
  const ids = ['a', 'b', 'c', 'd', 'e', 'f'];
  for (const id of ids) await server.ingest(session([info(id, '1'), reboot(1, 1), heartbeat()]));
  const { artifact } = await call('POST', '/ota/firmware', 'image', { 'x-firmware-version': '2' });
  const plan = { name: 'fix', firmware_id: artifact.id, target_version: '2', strategy: 'canary', rollout_percent: 50 };
  const made = await call('POST', '/ota/campaigns', plan);
  expect(made).toMatchObject({ devices_added: 6, campaign: { ...plan, status: 'created' } });
  const path = `/ota/campaigns/${made.campaign.id}`;
  const targeted = async () => (await call('GET', '/ota/targets')).targets.map((target) => target.device_id);

  expect((await call('POST', `${path}/pause`)).error).toMatch(/is created/);
  expect(await call('POST', `${path}/activate`)).toEqual({ ok: true, status: 'active', targets_set: 3 });
  expect(await targeted()).toEqual(['a', 'b', 'c']);
  for (const id of ids.slice(0, 3))
    await server.ingest(session([info(id, '2', 8n), reboot(4, 2), fault(), heartbeat()]));
  await eventually(async () =>
    expect((await call('GET', path)).campaign).toMatchObject({
      campaign: { status: 'failed' },
      pending: 3,
      installed: 3,
    }),
  );
  expect(await targeted()).toEqual([]);
  expect((await call('GET', `${path}/devices`)).devices).toHaveLength(6);
  expect(await call('POST', `${path}/rollback`)).toMatchObject({ status: 'rolled_back', targets_removed: 3 });
});

describeWith(['chromium'], 'on the demo fleet', () => {
  const browser = usePage();

  it('the regression fails the check, its fix passes, and the streams need a sign-in', async () => {
    const server = await serve('check', '--demo');
    expect(await server.cli('releases', 'check', '1.2.0')).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/is worse than 1\.1\.0[\s\S]*intervalS/),
    });
    expect((await server.cli('releases', 'check', '1.2.1')).status).toBe(0);
    for (const path of ['events', 'prometheus']) expect((await fetch(`${server.url}/api/v1/${path}`)).status).toBe(401);
    expect(await (await fetch(`${server.url}/api/v1/prometheus`, { headers: ADMIN })).text()).toContain(
      '\nfieldtrace_devices 57\n',
    );

    await server.cli('dashboards', 'save', 'Saved', 'battery_mv', '--aggregate', 'p95');
    expect(jsonLines((await server.cli('dashboards', 'list', '--json')).stdout)).toMatchObject([
      { name: 'Fleet health' },
      { name: 'Saved', charts: [{ name: 'battery_mv', aggregate: 'p95' }] },
    ]);
    expect((await server.cli('retention', 'disk', '--csv')).stdout).toMatch(/fileBytes,usedBytes\s+\d+,\d+/);
    expect((await server.cli('devices', 'activity', 'demo-pump-4')).stdout).toMatch(/crashes +1/);
    await server.cli('devices', 'set', 'demo-board', '--groups', 'desk');
    expect((await server.cli('exec', 'group:desk', 'kernel uptime')).stdout).toMatch(/^demo-board: Uptime/);

    const { page } = browser;
    await signIn(page, server.url, token);
    await page.getByRole('link', { name: 'Overview' }).click();
    await page.getByRole('link', { name: '57 Devices' }).waitFor();
    await server.ingest('hello\n', { 'x-device-id': 'new' });
    await page.getByRole('link', { name: '58 Devices' }).waitFor();
    await page.goto(`${server.url}/metrics?name=battery_mv&aggregate=min`);
    await page.locator('.u-over:not(.halves *)').click({ position: { x: 900, y: 50 } });
    await page.getByRole('link', { name: 'demo-sensor-' }).first().waitFor();
    await page.getByLabel('Dashboard').fill('Power');
    await page.keyboard.press('Enter');
    await page.getByRole('region', { name: 'Power' }).locator('canvas').waitFor();
    await page.goto(`${server.url}/releases?softwareType=sensor&version=1.2.0`);
    await page.getByRole('link', { name: 'intervalS' }).click();
    await page.getByRole('button', { name: 'Resolve' }).click();
    await page.getByRole('heading', { name: 'Status: resolved' }).waitFor();
  });

  it('no page has a serious accessibility finding or scrolls sideways, light or dark, on a laptop or a phone', async () => {
    const { page } = browser;
    const server = await serve('walk', '--demo');
    const axe = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');
    const [issue] = (await server.get('issues')).items;
    const pages = [
      'overview',
      '',
      `issues/${issue.id}`,
      'devices',
      'device?id=demo-sensor-0001',
      'metrics',
      'releases',
      'releases?softwareType=sensor&version=1.2.0',
      'updates',
      'alerts',
      'logs',
      'shell',
      'setup',
      'traces',
      'decode',
      'symbols',
      'access',
    ];
    await signIn(page, server.url, token);
    await page.getByRole('link', { name: 'Overview' }).waitFor();
    const findings = [];
    for (const [colorScheme, width] of [
      ['light', 1360],
      ['dark', 1360],
      ['light', 390],
      ['dark', 390],
    ].slice(0, IS_CLUSTER ? 1 : 4)) {
      await page.emulateMedia({ colorScheme });
      await page.setViewportSize({ width, height: 800 });
      for (const path of pages) {
        await page.goto(`${server.url}/${path}`);
        await page.locator('h1').waitFor();
        await page.waitForTimeout(300);
        if (process.env.SCREENSHOTS)
          await page.screenshot({
            path: join(process.env.SCREENSHOTS, `${colorScheme}-${width}-${pages.indexOf(path)}.png`),
            fullPage: path === 'setup',
          });
        await page.evaluate(axe);
        const found = await page.evaluate(`axe.run({ resultTypes: ['violations'] }).then(({ violations }) => [
          ...violations.filter(({ impact }) => /serious|critical/.test(impact)).map(({ id, nodes }) => id + ' ' + nodes[0].html.slice(0, 90)),
          ...(document.documentElement.scrollWidth > innerWidth ? ['too wide'] : [])])`);
        findings.push(...found.map((text) => `${colorScheme} /${path}: ${text}`));
      }
    }
    expect(findings).toEqual([]);
  }, 300_000);
});
