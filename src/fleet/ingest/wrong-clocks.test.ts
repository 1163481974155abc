import { afterEach, describe, expect, it, vi } from 'vitest';
import { useFleet } from '../../../test/support/fleet.js';
import { chunked, crashFields, message } from '../../../test/support/sdk-messages.js';

const context = useFleet();
const ALL = { limit: 100 };
const [MINUTE, DAY, Y2000, Y2099] = [60_000, 86_400_000, Date.UTC(2000, 0, 2), Date.UTC(2099, 0)];
const iso = (time: number) => new Date(time).toISOString();
const send = (body, rest = {}) =>
  context.fleet.ingest.submit({ device: 'd', softwareVersion: '1', bytes: Buffer.from(JSON.stringify(body)), ...rest });
const battery = (sum, deviceTimestampMs?) =>
  send({ messageType: 'METRIC', metricName: 'battery', sum, deviceTimestampMs });
const device = async () => (await context.fleet.deviceList.page({}, ALL)).items[0];
const latest = async () => (await context.fleet.records.latestMetrics('d')).items[0];
const hours = async () => (await context.fleet.releases.list())[0].hours;

async function firing(rule, now = Date.now()) {
  const { alerts } = context.fleet;
  const { id } = await alerts.create({ name: 'rule', url: 'http://127.0.0.1:1/', minutes: 10, count: 3, ...rule });
  await alerts.evaluate(now);
  return (await alerts.list()).find((each) => each.id === id).firing;
}

describe("a device's clock", () => {
  it.each([Y2000, Y2099])('that says %i is kept, shown and not believed, until it is right again', async (time) => {
    await battery(100, time);
    const { receivedAt, ...point } = await latest();
    expect(point).toMatchObject({ time: receivedAt, deviceTime: iso(time) });
    expect((await device()).wrongClock).toEqual({ said: iso(time), at: receivedAt });
    await battery(3, Date.now() + 1);
    expect([(await latest()).value, await firing({ kind: 'metric', metric: 'battery', below: 10 })]).toEqual([3, 1]);
    expect(await hours()).toBeLessThanOrEqual(2);
    expect((await device()).wrongClock).toBeUndefined();
  });

  it('that says 2000 does not hide a crash loop', async () => {
    for (const boot of [1, 2, 3])
      await context.fleet.ingest.submit({
        bytes: chunked(message({ 2: [0, 1000, Y2000], ...crashFields() }, { boot })),
      });
    expect(await firing({ kind: 'crash-loop' })).toBe(1);
    expect((await context.fleet.crashes.page({}, ALL)).items[0].deviceTime).toBe(iso(Y2000));
  });

  it('places the history of a month offline, even after newer records', async () => {
    const then = Date.now() - 30 * DAY;
    await battery(50, Date.now());
    await send({ body: 'offline', deviceTimestampMs: then });
    const [line] = (await context.fleet.records.logs({}, ALL)).items;
    expect([line.time, line.deviceTime, (await device()).wrongClock]).toEqual([iso(then), undefined, undefined]);
  });

  it('cannot be replaced by an absurd uptime or age', async () => {
    await send([
      { body: 'first', deviceUptimeMs: 0 },
      { body: 'second', deviceUptimeMs: 20 * 365 * DAY },
    ]);
    await send({ body: 'third' }, { ageMs: 19 * 365 * DAY });
    expect(await hours()).toBeLessThanOrEqual(2);
  });
});

describe("the server's clock", () => {
  afterEach(() => void vi.useRealTimers());

  async function duringJumpTo(now: number, work) {
    vi.useFakeTimers({ toFake: ['Date'], now });
    await work();
    vi.useRealTimers();
  }

  it('that has run ahead leaves no value the latest for ever, and hides none', async () => {
    await battery(100);
    await duringJumpTo(Y2099, () => battery(50));
    expect((await latest()).value).toBe(50);
    await battery(3);
    expect([(await latest()).value, await firing({ kind: 'metric', metric: 'battery', below: 10 })]).toEqual([3, 1]);
    expect(await hours()).toBeLessThanOrEqual(2);
  });

  it('that has run ahead does not keep a device from falling silent, or its stream from being flushed', async () => {
    await duringJumpTo(Y2099, () =>
      context.fleet.ingest.submit({ device: 'd', stream: 's', bytes: Buffer.from('one\ntwo') }),
    );
    await context.fleet.ingest.settle();
    expect(await firing({ kind: 'silent' }, Date.now() + 11 * MINUTE)).toBe(1);
    expect((await context.fleet.records.logs({}, ALL)).items).toHaveLength(2);
  });
});
