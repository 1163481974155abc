import { expect, it } from 'vitest';
import { demoFile, useFleet } from '../../../test/support/fleet.js';

const HOUR = 3600_000;
const context = useFleet();
const add = (plan) => context.fleet.alerts.create({ name: plan.kind, minutes: 60, count: 1, ...plan });
const send = (device, text, rest = {}) => context.fleet.ingest.submit({ device, bytes: Buffer.from(text), ...rest });
const crash = (device, rest, recording = 'dry-pipe') => send(device, demoFile(`${recording}-1.4.2.log`), rest);
async function look(filter = {}, laterMs = 0) {
  await context.fleet.alerts.evaluate(Date.now() + laterMs);
  return (await context.fleet.alerts.incidents(filter, { limit: 1000 })).items;
}

it('a rule without a receiver keeps its incidents, until their device or the rule is deleted', async () => {
  const { id } = await add({ kind: 'metric', metric: 'mv', below: 3300 });
  for (const device of ['a', 'b', 'c']) await send(device, '{"mv":3000}', { ageMs: 5000 });
  expect(await look({ state: 'open' })).toHaveLength(3);
  for (const device of ['a', 'b']) await send(device, '{"mv":4000}');
  await look();
  await context.restart();
  const { alerts, devices } = context.fleet;
  const first = await alerts.incidents({}, { limit: 2 });
  expect(first.items).toMatchObject(Array(2).fill({ ruleName: 'metric', endedAt: expect.any(String) }));
  expect((await alerts.incidents({}, { limit: 2, cursor: first.nextCursor })).items).toMatchObject([
    { device: 'c', text: 'c has mv at 3000' },
  ]);
  expect(await alerts.list()).toMatchObject([{ url: '', firing: 1, waiting: 0 }]);

  for (const device of ['a', 'c']) await devices.remove(device);
  expect(await look()).toMatchObject([{ device: 'b' }]);
  await alerts.remove(id);
  expect(await look()).toEqual([]);
});

it('a rule keeps to its software type and its group', async () => {
  const scope = { softwareType: 'pump', group: 'north' };
  const rules = [await add({ kind: 'crash-loop', ...scope }), await add({ kind: 'new-issue', ...scope })];
  await context.fleet.devices.register(['both', 'group'].map((id) => ({ id, groups: ['north'] })));
  await crash('both', { softwareType: 'pump' });
  await crash('group', { softwareType: 'valve' }, 'overpressure');
  await crash('type', { softwareType: 'pump' }, 'alarm-unset');
  await expect.poll(async () => (await context.fleet.issues.all()).length).toBe(3);
  expect(await look({ rule: rules[0].id })).toMatchObject([{ device: 'both' }]);
  expect(await look({ rule: rules[1].id })).toMatchObject([{ text: expect.stringContaining('division by zero') }]);
});

it("a release's crash rate counts the hours within the window, and enough devices", async () => {
  const release = (softwareVersion, hoursAgo = 0) => ({
    softwareType: 'pump',
    softwareVersion,
    ageMs: hoursAgo * HOUR,
  });
  await add({ kind: 'crash-rate', above: 50, count: 2, minutes: 9 * 60 });
  const { id: lenient } = await add({ kind: 'crash-rate', above: 150, minutes: 9 * 60, version: '2' });
  for (const device of ['a', 'b']) {
    await send(device, 'up\n', release('2', 100));
    await crash(device, release('2', 50));
  }
  for (let i = 0; i < 3; i++) await crash('looping', release('3'));
  await crash('a', release('2'));
  await send('b', 'up\n', release('2'));
  expect(await look()).toEqual([]);
  await crash('b', release('2'));
  expect(await look()).toMatchObject([
    {
      release: { softwareType: 'pump', version: '2' },
      text: expect.stringMatching(/^pump 2 crashed in 1\d\d\.\d of 1000 hours, on 2 devices in 9 hours$/),
    },
  ]);
  expect([await look({ rule: lenient }), await look({ state: 'open' }, 24 * HOUR)]).toEqual([[], []]);
});

it("a log rule never quotes a dump of the device's memory", async () => {
  await add({ kind: 'log', pattern: '#CD:' });
  await crash('a', {});
  expect((await context.fleet.records.logs({ text: '#CD:' }, { limit: 1 })).items).toHaveLength(1);
  expect(await look()).toEqual([]);
});

it.each([
  [{ kind: 'crash-rate' }, 'needs "above"'],
  [{ kind: 'silent', version: '1' }, 'Only a crash-rate alert'],
  [{ kind: 'silent', format: 'slack' }, 'Give its "url"'],
  [{ kind: 'silent', email: ['a@example.com'] }, '--smtp'],
])('refuses %j', (plan, message) => expect(add(plan)).rejects.toThrow(message));
