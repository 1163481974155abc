import { createHmac, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished } from 'vitest';
import { demoFile, useFleet } from '../../test/support/fleet.js';
import { IS_CLUSTER } from '../../test/support/store-place.js';
import { chanceOfAtLeast } from './releases/releases.js';

const context = useFleet();
const ALL = { limit: 100 };
const DAY = 86_400_000;
const send = (device, body, rest = {}) => context.fleet.ingest.submit({ device, bytes: Buffer.from(body), ...rest });
const crash = (device, softwareVersion, name = 'dry-pipe') =>
  send(device, demoFile(`${name}-1.4.2.log`), { softwareVersion });
const issues = async (filter = {}) => (await context.fleet.issues.page(filter, ALL)).items;

describe('devices', () => {
  it('are registered from a file, found by their labels, and deleted with them', async () => {
    const { devices } = context.fleet;
    const ids = async (filter) => (await context.fleet.deviceList.page(filter, ALL)).items.map(({ id }) => id);
    expect(
      await devices.importCsv(Buffer.from('Serial;Hardware;Groups;Tags\n007;evt;beta, lab;\nB%;pvt;;red')),
    ).toEqual({ added: 2, updated: 0 });
    await send('007', 'hello\n');
    const filters = [{ group: 'lab' }, { tag: 'red' }, { search: 'b%' }, { online: true }, { hardwareVersion: 'pvt' }];
    expect((await Promise.all(filters.map(ids))).flat()).toEqual(['007', 'B%', 'B%', '007', 'B%']);
    expect(
      (await context.fleet.deviceList.page({}, ALL)).items.map(({ firstSeen }) => firstSeen !== undefined),
    ).toEqual([true, false]);
    await devices.remove('007');
    await send('007', 'again\n');
    expect(await ids({ group: 'lab' })).toEqual([]);
    expect(() => devices.importCsv(Buffer.from('id\nok\n3.52E+14'))).toThrow('Device 2');
  });
});

it('a device is found by the last value of a string metric', async () => {
  await send('a', '{"site":"old"}', { ageMs: 5000 });
  for (const body of ['{"site":"x=y"}', '{"other":1}']) await send('a', body);
  const count = async (attribute) => (await context.fleet.deviceList.page({ attribute }, ALL)).items.length;
  expect([await count('site=x=y'), await count('site=old')]).toEqual([1, 0]);
});

describe('metrics', () => {
  it('are aggregated and split, without zeros for what is absent, and lead to their devices', async () => {
    const { charts, devices } = context.fleet;
    for (const [device, value, softwareVersion] of [
      ['a', 1, '1'],
      ['b', 3, '1'],
      ['c', 20, '2'],
    ])
      await send(device, `{"v":${value}}`, { softwareVersion, ageMs: 1000 });
    await send('d', '{"other":1}');
    await devices.register([{ id: 'a', groups: ['x'] }]);
    const values = async (query) =>
      (await charts.series({ name: 'v', aggregate: 'mean', from: 0, ...query })).items
        .map(({ series, value }) => `${series} ${value}`)
        .join();
    expect(await Promise.all(['mean', 'min', 'max', 'sum', 'p50'].map((aggregate) => values({ aggregate })))).toEqual(
      [8, 1, 20, 24, 3].map((value) => `all ${value}`),
    );
    expect([await values({ splitBy: 'version' }), await values({ splitBy: 'group' })]).toEqual([
      '1 2,2 20',
      '(none) 11.5,x 1',
    ]);
    expect(await charts.devices({ name: 'v', aggregate: 'max', order: 'highest', limit: 1 })).toEqual([
      { device: 'c', value: 20 },
    ]);
  });
});

it("a device's activity has its boots, crashes and logs", async () => {
  await crash('a', '1');
  const { items } = await context.fleet.charts.activity({ device: 'a' });
  expect([...new Set(items.map(({ series }) => series))].sort()).toEqual(['boots', 'crashes', 'logs']);
});

it('the binomial tail is right for small and large counts', () => {
  expect([chanceOfAtLeast(8, 10, 0.5), chanceOfAtLeast(0, 0, 0.3), chanceOfAtLeast(5001, 10_001, 0.5)]).toEqual([
    expect.closeTo(56 / 1024, 9),
    1,
    expect.closeTo(0.5, 6),
  ]);
});

describe('an issue', () => {
  it('reopens for a newer version, and not for stragglers', async () => {
    await crash('a', '1.9.0');
    await context.fleet.workflow.setStatus((await issues())[0].id, 'resolved');
    for (const [version, status] of [
      ['1.8.0', 'resolved'],
      ['1.9.0', 'resolved'],
      ['1.10.0', 'regressed'],
    ]) {
      await crash(version, version);
      expect(await issues({ status })).toHaveLength(1);
    }
  });

  it('takes the crashes and comments of one that is merged into it, later ones too', async () => {
    const { workflow } = context.fleet;
    await crash('a', '1');
    await crash('a', '1', 'overpressure');
    const [source, target] = await issues();
    await workflow.comment(source.id, 'me', 'same cause');
    await workflow.merge(source.id, target.id);
    for (const name of ['dry-pipe', 'overpressure']) await crash('b', '1', name);
    expect([await issues(), await workflow.comments(target.id)]).toMatchObject([
      [{ id: target.id, count: 4 }],
      [{ text: 'same cause' }],
    ]);
    expect((await context.fleet.issues.get(source.id)).id).toBe(target.id);
    await expect(workflow.merge(target.id, source.id)).rejects.toThrow('one issue already');
  });
});

describe('a rollout', () => {
  const PLAN = {
    softwareType: 't',
    version: '2.0.0',
    percent: 100,
    checksVersion: true,
    maxCrashRatio: 2,
    minCrashedDevices: 3,
  };
  const gets = async (device, rest = {}) =>
    (await context.fleet.updates.latest({
      device,
      hardwareVersion: 'h',
      softwareType: 't',
      currentVersion: '1.0.0',
      ...rest,
    })) !== undefined;
  const upload = (bytes = 'x') =>
    context.fleet.updates.upload(Buffer.from(bytes), { softwareType: 't', hardwareVersion: 'h', version: '2.0.0' });

  it('reaches a stable share, which only grows, and nobody while it is paused', async () => {
    const { updates } = context.fleet;
    await upload();
    const { id } = await updates.create({ ...PLAN, percent: 20 });
    const reached = async () =>
      (await Promise.all(Array.from({ length: 60 }, (_, i) => gets(`d${i}`)))).flatMap((is, i) => (is ? [i] : []));
    const few = await reached();
    await updates.change(id, { percent: 60 });
    const more = await reached();
    expect([few.length > 4 && few.length < 20, more.length > 26, few.every((i) => more.includes(i))]).toEqual([
      true,
      true,
      true,
    ]);
    await updates.change(id, { state: 'paused' });
    expect(await reached()).toEqual([]);
    await expect(upload('y')).rejects.toThrow('other bytes');
  });

  it('keeps to its group and hardware, and goes backwards only without the version check', async () => {
    const { updates, devices } = context.fleet;
    await upload();
    await devices.register([{ id: 'a', groups: ['beta'] }]);
    await updates.create({ ...PLAN, group: 'beta' });
    const newer = { currentVersion: '3.0.0' };
    expect([
      await gets('a'),
      await gets('b'),
      await gets('a', { hardwareVersion: 'x' }),
      await gets('a', newer),
    ]).toEqual([true, false, false, false]);
    await updates.create({ ...PLAN, device: 'a', checksVersion: false });
    expect([await gets('a', newer), await gets('a', { currentVersion: '2.0.0' })]).toEqual([true, false]);
  });
});

describe('an alert', () => {
  async function listen(plan) {
    const receiver = { status: 200, bodies: [] };
    const server = createServer(async (request, response) => {
      const body = await text(request);
      const [, time, signature] = /t=(\d+),v1=(\w+)/.exec(request.headers['x-fieldtrace-signature']);
      if (receiver.status === 200 && signature === createHmac('sha256', secret).update(`${time}.${body}`).digest('hex'))
        receiver.bodies.push(JSON.parse(body));
      response.writeHead(receiver.status, { connection: 'close' }).end();
    });
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close());
    const { secret } = await context.fleet.alerts.create({
      name: 'n',
      minutes: 60,
      count: 2,
      url: `http://127.0.0.1:${server.address().port}/`,
      ...plan,
    });
    const round = async (laterMs = 0) => {
      await context.fleet.alerts.evaluate(Date.now() + laterMs);
      await context.fleet.alerts.flush(Date.now() + laterMs);
    };
    // The server's own timer may have sent one at the same moment, which the id shows.
    const events = () => [...new Map(receiver.bodies.map(({ id, event }) => [id, event])).values()];
    return { receiver, round, events };
  }
  const resolve = async () => context.fleet.workflow.setStatus((await issues())[0].id, 'resolved');
  const regress = () =>
    crash('d', '1')
      .then(resolve)
      .then(() => crash('d', '2'));

  it.each([
    [{ kind: 'new-issue' }, () => crash('d', '1'), resolve, 0],
    [{ kind: 'regression' }, regress, resolve, 0],
    [{ kind: 'crash-loop' }, () => crash('d', '1').then(() => crash('d', '1')), () => 0, DAY],
    [
      { kind: 'metric', metric: 'mv', below: 3300 },
      () => send('d', '{"mv":3000}', { ageMs: 9 }),
      () => send('d', '{"mv":4000}'),
      0,
    ],
    [{ kind: 'log', pattern: 'over.eat' }, () => send('d', 'an overheat\n'), () => 0, DAY],
    [{ kind: 'silent' }, () => send('d', 'bye\n', { ageMs: DAY }), () => send('d', 'back\n'), 0],
  ])('of %j gives one notice, and one on recovery', async (plan, cause, mend, laterMs) => {
    const { round, events } = await listen(plan);
    await round();
    await cause();
    await round();
    await round();
    expect(events()).toEqual(['firing']);
    await mend();
    await round(laterMs);
    expect(events()).toEqual(['firing', 'recovered']);
  });

  it('outlasts a failing receiver and a restart, in order, and cannot ping a Slack channel', async () => {
    const { round, events, receiver } = await listen({ kind: 'log', pattern: 'channel' });
    receiver.status = 500;
    await send('d', '<!channel>\n');
    await round();
    expect(await context.fleet.alerts.list()).toMatchObject([
      { waiting: 1, lastError: expect.stringContaining('500') },
    ]);
    await context.restart();
    receiver.status = 200;
    await round(DAY);
    expect([events(), receiver.bodies[0].text]).toEqual([['firing', 'recovered'], '[n] d logged: &lt;!channel&gt;']);
  });
});

it('retention deletes one kind alone, and its space is used again', async () => {
  const { retention } = context.fleet;
  await retention.set('logs', 1);
  await send('d', '{"v":1}');
  const sizes = [];
  for (let round = 0; round < 6; round++) {
    await send(
      'd',
      `${randomBytes(1_500_000)
        .toString('hex')
        .replace(/.{1000}/g, '<inf> a: $&\n')}`,
    );
    await retention.apply();
    expect((await retention.use()).items[0].records).toBe(3000);
    await send('d', '{"v":1}');
    await retention.apply(Date.now() + 2 * DAY);
    sizes.push((await retention.use()).fileBytes);
  }
  expect((await retention.use()).items.slice(0, 2)).toMatchObject([{ records: 0 }, { records: 7 }]);
  // PostgreSQL frees its share only when it next vacuums.
  if (!IS_CLUSTER) expect(sizes[5]).toBeLessThan(sizes[1] + 3_000_000);
});
