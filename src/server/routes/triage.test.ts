import { describe, expect, it, vi } from 'vitest';
import { demoFile } from '../../../test/support/fleet.js';
import { ADMIN, useHttpServer } from '../../../test/support/http.js';
import { bytesOf, faultLines } from '../../../test/support/zephyr-text.js';

const server = useHttpServer();
const { get, post } = server;
const HOUR = 3600_000;
const ago = (hours: number) => new Date(Date.now() - hours * HOUR).toISOString();
const send = (device, bytes, softwareVersion = '1.9', hoursAgo = 0, softwareType = 'pump') =>
  server.fleet.ingest.submit({
    device,
    bytes: Buffer.from(bytes),
    softwareType,
    softwareVersion,
    ageMs: hoursAgo * HOUR,
    isPatient: true,
  });
const crash = (device, pc, ...rest) => send(device, bytesOf(faultLines({ pc })), ...rest);
const column = async (path: string, field: string) => (await get(path)).items.map((item) => item[field]);
const grouped = (count: number) =>
  vi.waitFor(async () => expect((await column('crashes', 'issue')).filter(Boolean)).toHaveLength(count), 20_000);
const sumOf = (values: number[]) => values.reduce((sum, value) => sum + value, 0);

/** One item at a time. */
async function paged(path: string, field: string, cursor = '') {
  const { items, nextCursor } = await get(`${path}&limit=1&cursor=${cursor}`);
  return [...items.map((item) => item[field]), ...(nextCursor ? await paged(path, field, nextCursor) : [])];
}

describe('issues', () => {
  /** An old one with three crashes on one device, one on two devices, and the newest, of other software. */
  async function threeIssues() {
    await crash('a', 0x400, '1.9', 100);
    await crash('a', 0x400, '1.9', 50);
    await crash('a', 0x400, '1.10', 30);
    for (const device of ['b', 'c']) await crash(device, 0x600, '1.10', 5);
    await crash('d', 0x800, '7', 1, 'radio');
    await grouped(6);
    return (await get('issues?sort=count')).items;
  }

  it('are sorted across pages, filtered, and have a trend', async () => {
    await threeIssues();
    const expected = {
      'sort=lastSeen': [1, 2, 3],
      'sort=count': [3, 2, 1],
      'sort=firstSeen&order=asc': [3, 2, 1],
      'sort=devices&softwareType=pump': [2, 3],
      'version=1.9': [3],
      [`from=${ago(10)}`]: [1, 2],
      [`version=1.9&from=${ago(40)}`]: [],
      [`to=${ago(60)}`]: [3],
    };
    for (const [query, counts] of Object.entries(expected))
      expect(await paged(`issues?${query}`, 'count'), query).toEqual(counts);
    const trends = await column(`issues?trend=true&from=${ago(56)}`, 'trend');
    expect(trends.map(sumOf)).toEqual([1, 2, 2]);
    expect([trends[0].at(-1), trends[1].at(-3)]).toEqual([1, 2]);
  });

  it('have a history by version, and each crash its neighbours', async () => {
    const [{ id }] = await threeIssues();
    const { counts, versions } = await get(`issues/${id}/history`);
    expect(counts.items.map(({ series, value }) => `${series}: ${value}`)).toEqual(['1.9: 1', '1.9: 1', '1.10: 1']);
    expect(versions).toEqual([
      { version: '1.10', count: 1, devices: 1 },
      { version: '1.9', count: 2, devices: 1 },
    ]);
    const [last, middle, first] = await column(`crashes?issue=${id}`, 'id');
    expect(await get(`crashes/${middle}/neighbours`)).toEqual({ previous: first, next: last, place: 2, of: 3 });
    expect(await get(`crashes/${last}/neighbours`)).toEqual({ previous: middle, place: 3, of: 3 });
  });

  it('keep their assignee through a change of status and a merge', async () => {
    const [large, middle] = await threeIssues();
    await post(`issues/${middle.id}/assignee`, { assignee: 'firmware' });
    expect(await post(`issues/${middle.id}/status`, { status: 'ignored' })).toMatchObject({ assignee: 'firmware' });
    expect(await column('issues?status=unresolved', 'count')).toEqual([1, 3]);
    await post(`issues/${middle.id}/merge`, { into: large.id });
    expect(await column('issues?assignee=firmware', 'count')).toEqual([5]);
    expect(await post(`issues/${large.id}/assignee`, { assignee: null })).not.toHaveProperty('assignee');
  });

  it('need attention when they are new, come back or lack symbols', async () => {
    const [large, middle, small] = await threeIssues();
    await post(`issues/${large.id}/status`, { status: 'resolved', version: '1.9' });
    expect(await get(`overview/attention?from=${ago(3)}`)).toMatchObject({ newIssues: [{ id: small.id }] });
    expect(await get('overview/attention?softwareType=pump')).toMatchObject({
      regressedIssues: [{ id: large.id }],
      newIssues: [{ id: middle.id }],
      withoutSymbols: [{ version: '1.10', devices: 3 }, { version: '1.9' }],
    });
  });

  it('are found by title, function and file, beside devices and versions', async () => {
    await server.call('POST', 'symbols?softwareVersion=1.4.2', ADMIN, demoFile('pump-1.4.2.elf'));
    await send('flow-meter', demoFile('dry-pipe-1.4.2.log'), '1.4.2');
    await send('other', demoFile('valve-unplugged-1.4.2.log'), '1.4.2');
    await grouped(2);
    const found = { DIVISION: 1, flow_update: 1, 'pump.c': 2, 'bus+pump.c': 1, 'bus+flow_update': 0, '%25': 0 };
    for (const [text, count] of Object.entries(found))
      expect((await get(`issues?search=${text}`)).items, text).toHaveLength(count);
    const hits = async (text) => (await get(`search?text=${text}`)).items.map((hit) => `${hit.kind} ${hit.text}`);
    expect(await hits('FLOW')).toEqual([
      'device flow-meter',
      'issue Usage fault: division by zero',
      'function flow_rate',
      'function flow_update',
    ]);
    expect(await hits('pump+1.4')).toEqual(['version pump 1.4.2']);
  });
});

it('the charts of the overview add up to the figures of the releases', async () => {
  await send('a', 'up\n', '1.9', 9);
  await send('b', 'up\n', '1.9', 9);
  for (let i = 0; i < 2; i++) await crash('a', 0x400, '1.9', 6);
  await send('a', 'up\n', '1.10', 3);
  await send('b', 'up\n', '1.9', 0);
  await send('r', 'up\n', '7', 2, 'radio');
  const { crashFreeHours, crashes, adoption } = await get(`overview/trends?softwareType=pump&from=${ago(12)}`);
  const releases = (await get('releases')).items.filter(({ softwareType }) => softwareType === 'pump');
  expect(sumOf(crashFreeHours.items.map(({ devices }) => devices))).toBe(sumOf(releases.map(({ hours }) => hours)));
  expect(crashFreeHours.items.filter(({ value }) => value < 1)).toMatchObject([{ value: 0.5, devices: 2 }]);
  expect(crashes.items).toMatchObject([{ series: 'pump 1.9', value: 2, devices: 1 }]);
  const at = ({ time }) =>
    Object.fromEntries(adoption.items.flatMap((point) => (point.time === time ? [[point.series, point.value]] : [])));
  expect([at(adoption.items[0]), at(adoption.items.at(-1))]).toEqual([
    { 'pump 1.9': 2 },
    { 'pump 1.9': 1, 'pump 1.10': 1 },
  ]);
});

it('devices are sorted across pages, and forms get what exists', async () => {
  await crash('b', 0x400, '1.10');
  await send('a', 'up\n', '1.9');
  await post('devices', { id: 'c', hardwareVersion: 'rev-c', groups: ['lab'] });
  await grouped(1);
  const expected = {
    'sort=id&order=desc': 'cba',
    'sort=version&order=asc': 'abc',
    'sort=version': 'bac',
    'sort=crashes': 'bac',
    'sort=hardware': 'cab',
    'sort=firstSeen&order=asc': 'bac',
    'sort=id&ids=a%0Ac': 'ca',
    [`issue=${await column('issues', 'id')}`]: 'b',
  };
  for (const [query, ids] of Object.entries(expected))
    expect((await paged(`devices?${query}`, 'id')).join(''), query).toBe(ids);

  await server.call(
    'POST',
    'artifacts?softwareType=pump&version=2.0&hardwareVersion=rev-d',
    ADMIN,
    Buffer.from('image'),
  );
  const choices = {
    'version&softwareType=pump': ['2.0', '1.10', '1.9'],
    'version&softwareType=radio': [],
    softwareType: ['pump'],
    'hardware&search=REV': ['rev-c', 'rev-d'],
    group: ['lab'],
    tag: [],
    'device&limit=2': ['a', 'b'],
  };
  for (const [query, names] of Object.entries(choices))
    expect(await column(`choices?kind=${query}`, 'name'), query).toEqual(names);
});

it('a search of the logs has a histogram, patterns, and the lines around a hit', async () => {
  await send('a', 'one\n<wrn> i2c: timeout after 5 ms\ntwo\n<wrn> i2c: timeout after 70 ms\nthree\nfour\n');
  await send('b', '<wrn> i2c: timeout after 9 ms\n', '7', 0, 'radio');
  const total = async (query) => sumOf(await column(`logs/histogram?${query}`, 'value'));
  await vi.waitFor(async () => expect(await total('')).toBe(7), 20_000);
  expect([await total('text=TIMEOUT'), await total('level=warning&softwareType=pump')]).toEqual([3, 2]);
  const patterns = await get('logs/patterns');
  expect(patterns).toMatchObject({ lines: 7, sampled: false });
  expect(patterns.items[0]).toMatchObject({ pattern: 'timeout after # ms', level: 'warning', count: 3, devices: 2 });
  const [{ id, time }] = (await get('logs?text=70')).items;
  expect(await column(`logs/around?device=a&id=${id}&time=${time}&lines=1`, 'message')).toEqual([
    'two',
    'timeout after 70 ms',
    'three',
  ]);
});

it('a rollout reaches as many devices as it said, and shows its crash rate beside the old one', async () => {
  const devices = Array.from({ length: 20 }, (_, i) => `d${i}`);
  await Promise.all([
    ...devices.map((id) => send(id, 'up\n', '1.9', 2)),
    send('ahead', 'up\n', '3.0'),
    send('r', 'up\n', '1', 0, 'radio'),
  ]);
  await server.call('POST', 'artifacts?softwareType=pump&version=2.0&hardwareVersion=hw', ADMIN, Buffer.from('image'));
  const reach = await get('rollouts/reach?softwareType=pump&version=2.0&percent=40');
  expect(reach).toMatchObject({ eligible: 20, upToDate: 1, untyped: 0, estimated: false });
  const { id } = await post('rollouts', { softwareType: 'pump', version: '2.0', percent: 40 });
  expect(await get(`rollouts/${id}/health`)).toMatchObject({ waiting: reach.devices, progress: { offered: 0 } });

  const offered = [];
  for (const device of devices)
    if (
      await server.fleet.updates.latest({ device, softwareType: 'pump', hardwareVersion: 'hw', currentVersion: '1.9' })
    )
      offered.push(device);
  expect(offered).toHaveLength(reach.devices);
  await crash(offered[0], 0x400, '2.0');
  expect(await get(`rollouts/${id}/health`)).toMatchObject({
    progress: { installed: 1, offered: offered.length - 1 },
    waiting: 0,
    crashedDevices: 1,
    release: { versions: ['2.0'], hours: 1, crashHours: 1 },
    replaced: { versions: ['1.9'], hours: 20, crashHours: 0 },
  });
});

it('a dashboard is renamed by its id, but not over another', async () => {
  const { id } = await post('dashboards', { name: 'Power', charts: [] });
  await post('dashboards', { name: 'Radio', charts: [] });
  expect((await post('dashboards', { id, name: 'Radio', charts: [] })).error.message).toContain('Another dashboard');
  await post('dashboards', { id, name: 'Battery', charts: [] });
  expect((await column('dashboards', 'name')).sort()).toEqual(['Battery', 'Radio']);
});
