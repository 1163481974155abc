import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, inject, it, onTestFinished } from 'vitest';
import { openFleet } from '../../src/fleet/fleet.js';
import { LocalSymbolJobs } from '../../src/fleet/symbols/jobs.js';
import { openStore } from '../../src/store/open-store.js';
import { eventually } from '../support/cli.js';
import { clusterNamed } from '../support/engines.js';
import { startProxy } from '../support/tcp-proxy.js';

const DAY = 86_400_000;

/** The lines that the shards answer with. */
async function ask({ clickhouse }, query: string) {
  const answers = clickhouse.map(async (url) => {
    const { origin, pathname } = new URL(url);
    return (await fetch(`${origin}/?database=${pathname.slice(1)}`, { method: 'POST', body: query })).text();
  });
  return (await Promise.all(answers)).join('').split('\n').filter(Boolean).sort();
}

async function fleetOn(place) {
  const fleet = await openFleet({
    place,
    symbolJobs: new LocalSymbolJobs(),
    webhookNetworks: ['127.0.0.1'],
    onError: () => undefined,
  });
  onTestFinished(() => fleet.close());
  return {
    ...fleet,
    send: (device, text, rest = {}) => fleet.ingest.submit({ device, bytes: Buffer.from(text), ...rest }),
  };
}

it('a device is deleted at once while ClickHouse cannot rewrite, and what it sends afterwards stays', async () => {
  const place = clusterNamed(inject('servers'), 'erasing');
  const { send, devices, credentials, records, charts } = await fleetOn(place);
  const odd = "it's \\ $1 $LOCAL";
  const seen = async () => (await records.logs({}, { limit: 9 })).items.map(({ message }) => message).sort();
  for (const [device, text] of [
    [odd, 'old\n'],
    [odd, '{"v":1}'],
    ['other', 'kept\n'],
  ])
    await send(device, text);
  expect(await seen()).toEqual(['kept', 'old']);

  await send('other', '{"v":5}');
  for (const table of ['logs', 'metrics']) await ask(place, `SYSTEM STOP MERGES ${table}_local`);
  await devices.remove(odd);
  await eventually(async () =>
    expect(
      await ask(place, 'SELECT 1 FROM system.mutations WHERE database = currentDatabase() AND NOT is_done'),
    ).not.toEqual([]),
  );
  await credentials.revoke('token', (await credentials.create('token', { name: 't', role: 'viewer' })).id);
  await send(odd, 'new\n');
  expect(await seen()).toEqual(['kept', 'new']);
  for (const splitBy of [undefined, 'group'])
    expect((await charts.series({ name: 'v', aggregate: 'sum', from: 0, splitBy })).items).toMatchObject([
      { value: 5 },
    ]);

  for (const table of ['logs', 'metrics']) await ask(place, `SYSTEM START MERGES ${table}_local`);
  await eventually(async () => expect(await ask(place, 'SELECT message FROM logs_local')).toEqual(['kept', 'new']));
  await eventually(async () => expect(await ask(place, 'SELECT device FROM metrics_local')).toEqual(['other']));
});

it('retention drops whole partitions, and rewrites one only when that halves it', async () => {
  const place = clusterNamed(inject('servers'), 'expiring');
  const store = await openStore(place, () => undefined);
  onTestFinished(() => store.close());
  const days = [1, 29, 31, 50, 51, 52, 70];
  await store.write(async ({ logs, reserveIds }) => {
    const idOf = await reserveIds(days.length);
    await logs.add(
      days.map((day, i) => ({
        id: idOf(i),
        device: 'd',
        time: day,
        received_at: day * DAY,
        boot: 0,
        message: `${day}`,
      })),
    );
  });
  const onDisk = async () => (await ask(place, 'SELECT message FROM logs_local')).map(Number);
  // The migrations have mutations of their own.
  const rewritings = () =>
    ask(place, "SELECT 1 FROM system.mutations WHERE database = currentDatabase() AND command LIKE '%IN PARTITION%'");

  await store.write(({ expiry }) => expiry.removeOlder('logs', 40 * DAY));
  expect(await store.read.expiry.count('logs')).toBe(4);
  await eventually(async () => expect(await onDisk()).toEqual([31, 50, 51, 52, 70]));
  expect([await rewritings(), await store.read.expiry.count('logs')]).toEqual([[], 4]);

  await store.write(({ expiry }) => expiry.removeOlder('logs', 51 * DAY));
  await eventually(async () => expect(await onDisk()).toEqual([51, 52, 70]));
  expect(await rewritings()).toHaveLength(1);
});

it('alerts that need no telemetry go on while ClickHouse is cut off', async () => {
  const place = clusterNamed(inject('servers'), 'alerting');
  const lines = await Promise.all(place.clickhouse.map(startProxy));
  const { send, alerts } = await fleetOn({ ...place, clickhouse: lines.map(({ url }) => url) });
  const paths = [];
  const receiver = createServer(({ url }, response) => paths.push(url) && response.end());
  await once(receiver.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void receiver.close());
  const add = (kind, rest = {}) =>
    alerts.create({
      name: kind,
      kind,
      minutes: 60,
      count: 1,
      url: `http://127.0.0.1:${receiver.address().port}/${kind}`,
      ...rest,
    });

  await add('log', { pattern: 'bye' });
  for (const line of lines) line.cut();
  await add('silent');
  await send('d', 'bye\n', { ageMs: DAY });
  const round = alerts.evaluate().catch(({ code }) => code);
  await eventually(() => expect(paths).toEqual(['/silent']));
  expect(await round).toBe('unavailable');
  for (const line of lines) line.heal();
});
