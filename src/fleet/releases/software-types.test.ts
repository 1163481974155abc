import { describe, expect, it } from 'vitest';
import { useFleet } from '../../../test/support/fleet.js';
import { bytesOf, faultLines } from '../../../test/support/zephyr-text.js';

const context = useFleet();
const ALL = { limit: 100 };
const [HOUR, DAY] = [3600_000, 86_400_000];
const DEVICES = ['a', 'b', 'c', 'd', 'e'];
const [APP_OLD, APP_NEW, WIFI] = [
  ['app', '1.0.0'],
  ['app', '1.1.0'],
  ['wifi', '12.0'],
].map(([softwareType, softwareVersion]) => ({ softwareType, softwareVersion }));
const send = (device, bytes, rest = {}) =>
  context.fleet.ingest.submit({ device, bytes: Buffer.from(bytes), isPatient: true, ...rest });
const log = (device, rest = {}) => send(device, 'a line\n', rest);
const crash = (device, rest = {}) => send(device, bytesOf(faultLines()), rest);
const dated = (device, deviceTimestampMs, rest) =>
  send(device, JSON.stringify({ body: 'dated', deviceTimestampMs }), rest);
const each = (work, devices = DEVICES) => Promise.all(devices.map(work));
const ask = (device, currentVersion) =>
  context.fleet.updates.latest({ device, currentVersion, softwareType: 'app', hardwareVersion: 'hw' });
const releases = async () =>
  (await context.fleet.releases.list()).map(
    ({ softwareType, version, devices, crashes }) => `${softwareType} ${version}: ${devices} run, ${crashes} crashes`,
  );
const deviceOf = async (filter) => (await context.fleet.deviceList.page(filter, ALL)).items[0];

async function startRollout(plan = {}) {
  const { updates } = context.fleet;
  await updates.upload(Buffer.from('image'), { softwareType: 'app', version: '1.1.0', hardwareVersion: 'hw' });
  return updates.create({
    softwareType: 'app',
    version: '1.1.0',
    percent: 100,
    checksVersion: true,
    maxCrashRatio: 2,
    minCrashedDevices: 3,
    ...plan,
  });
}

/** Each device has run the old version for two days, and downloads the new one. */
async function updateAll(before) {
  await each((device) => log(device, { ...before, ageMs: 2 * DAY }));
  await each((device) => log(device, before));
  const { id } = await startRollout();
  await each(async (device) =>
    context.fleet.updates.download((await ask(device, '1.0.0')).artifact.id, { rollout: id, device }),
  );
}

async function verdict() {
  await context.fleet.updates.review();
  return (await context.fleet.updates.rollouts())[0].state;
}

describe('a device with several images', () => {
  it('has a version for each, and its records keep their own types', async () => {
    await updateAll(APP_OLD);
    await each((device) => crash(device, APP_NEW));
    await each((device) => log(device, WIFI));
    expect(await releases()).toEqual([
      'app 1.1.0: 5 run, 5 crashes',
      'app 1.0.0: 0 run, 0 crashes',
      'wifi 12.0: 5 run, 0 crashes',
    ]);
    expect(await deviceOf({ softwareType: 'app', version: '1.1.0' })).toMatchObject({ software: [APP_NEW, WIFI] });
    expect(await deviceOf({ softwareType: 'wifi', version: '1.1.0' })).toBeUndefined();
    expect(await verdict()).toBe('halted');
    const [{ id }] = await context.fleet.updates.rollouts();
    expect((await context.fleet.updates.progress(id, ALL)).items[0].state).toBe('installed');
  });

  it('is known by its version where an upload names no type, and by its type where it names no version', async () => {
    for (const software of [
      APP_OLD,
      WIFI,
      { softwareVersion: '1.0.0' },
      { softwareType: 'wifi' },
      { softwareVersion: '7' },
    ])
      await log('a', software);
    const lines = (await context.fleet.records.logs({}, ALL)).items.toReversed();
    expect(lines.map(({ softwareType, softwareVersion }) => ({ softwareType, softwareVersion }))).toEqual([
      APP_OLD,
      WIFI,
      APP_OLD,
      WIFI,
      { softwareVersion: '7' },
    ]);
  });

  it('compares the metrics of each apart, even under one version', async () => {
    for (const [softwareType, softwareVersion, v] of [
      ['app', '1', 10],
      ['app', '2', 20],
      ['wifi', '2', 1000],
    ])
      await each((device) => send(device, JSON.stringify({ v, a: 1, b: 1, c: 1 }), { softwareType, softwareVersion }));
    const { movedMetrics } = await context.fleet.releases.compare({ softwareType: 'app', version: '2' });
    expect(movedMetrics).toEqual([{ name: 'v', base: 10, candidate: 20 }]);
  });
});

it('a device that names its type late has one release and one image', async () => {
  await crash('a', { softwareVersion: '1.0.0' });
  await log('a', APP_OLD);
  expect([await releases(), (await deviceOf({})).software]).toEqual([['app 1.0.0: 1 run, 1 crashes'], [APP_OLD]]);
});

describe('a rollout', () => {
  it.each([
    ['no type', { softwareVersion: '1.0.0' }, { softwareVersion: '1.1.0' }],
    ['another type', { ...APP_OLD, softwareType: 'zephyr' }, { ...APP_NEW, softwareType: 'zephyr' }],
    ['nothing', {}, {}],
    ['only the other image', WIFI, {}],
    ['the old version still', { softwareVersion: '1.0.0' }, { softwareVersion: '1.0.0' }],
  ])('halts when its devices crash, although their uploads name %s', async (_, before, after) => {
    await each((device) => crash(device, { ...before, ageMs: DAY }));
    await updateAll(before);
    await each((device) => ask(device, '1.1.0'));
    expect(await verdict()).toBe('active');
    await each((device) =>
      send(device, 'E: ***** HARD FAULT *****\nE: Faulting instruction address (r15/pc): 0x00000400\n', after),
    );
    expect(await verdict()).toBe('halted');
  });

  it.each([
    ['the old version still', { softwareVersion: '1.0.0' }],
    ['nothing any more', {}],
  ])('halts when its devices crash too early to ask again, and their uploads name %s', async (_, after) => {
    await updateAll({ softwareVersion: '1.0.0' });
    await each((device) => crash(device, after));
    expect(await verdict()).toBe('halted');
  });

  it('is not halted by crashes of the old version between the download and the installation', async () => {
    await updateAll(APP_OLD);
    await each((device) => crash(device, APP_OLD));
    expect(await verdict()).toBe('active');
  });

  it('is not halted by as many crashes as before, where uploads name only the other image', async () => {
    await each((device) => crash(device, WIFI));
    const { id } = await startRollout();
    await each(async (device) =>
      context.fleet.updates.download((await ask(device, '1.0.0')).artifact.id, { rollout: id, device }),
    );
    await each((device) => ask(device, '1.1.0'));
    await each((device) => crash(device));
    expect(await verdict()).toBe('active');
  });

  it("is not halted by the crashes of its devices' other image, or of other devices", async () => {
    await updateAll(APP_OLD);
    await each((device) => crash(device, { ...WIFI, softwareVersion: '1.1.0' }));
    await each((device) => crash(device, { softwareVersion: '1.1.0' }), ['x', 'y', 'z']);
    expect(await verdict()).toBe('active');
  });

  it.each([Date.UTC(2000, 0), Date.UTC(2099, 0), Date.now() - 80 * DAY])(
    'is not kept going by one message dated %i',
    async (time) => {
      await each((device) => crash(device, { ...APP_OLD, ageMs: DAY }));
      await updateAll(APP_OLD);
      await dated('e', time, APP_NEW);
      await each((device) => crash(device, APP_NEW));
      expect(await verdict()).toBe('halted');
    },
  );

  it.each([Date.UTC(2000, 0), Date.now() - 80 * DAY])(
    'that is sound is not halted by one message dated %i',
    async (time) => {
      await each((device) => crash(device, { ...APP_OLD, ageMs: DAY }));
      await updateAll(APP_OLD);
      await dated('e', time, APP_OLD);
      await each((device) => log(device, { ...APP_NEW, ageMs: 40 * HOUR }));
      await each((device) => crash(device, APP_NEW));
      expect(await verdict()).toBe('active');
    },
  );

  it('warns while it covers nobody', async () => {
    await log('a', WIFI);
    expect((await startRollout()).warning).toBe('This rollout covers no known device: none runs app on hw.');
    expect((await startRollout({ group: 'beta' })).warning).toContain('none in the group beta');
    await log('b');
    expect((await startRollout({ percent: 0.0001 })).warning).toContain('picks none of the 1');
    expect((await context.fleet.updates.rollouts()).map(({ warning }) => warning !== undefined)).toEqual([
      true,
      true,
      false,
    ]);
  });
});
