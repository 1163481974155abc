import { join } from 'node:path';
import { expect, it } from 'vitest';
import { startServer } from '../support/cli.js';
import { ROOT } from '../support/firmware.js';
import { scratchFolder } from '../support/scratch.js';

const DAY = 86_400_000;
const root = scratchFolder();

it('the demo tells of a bad release, its cause, its alert and its halted rollout', async () => {
  const server = await startServer(['--data', join(root, 'demo'), '--demo']);
  const list = async (path: string) => (await server.get(path)).items;
  const issue = (await list('issues')).find(({ title }) => title.includes('intervalS'));
  const suspects = (await list(`issues/${issue.id}/suspects`)).map(({ kind, name }) => `${kind} ${name}`);
  expect(suspects).toEqual(expect.arrayContaining(['hardware rev-c', 'version 1.2.0']));
  expect(await list('rollouts')).toMatchObject([
    { version: '1.2.1', state: 'active' },
    { version: '1.2.0', state: 'halted' },
  ]);
  expect(await list('incidents?state=open')).toContainEqual(
    expect.objectContaining({ release: { softwareType: 'sensor', version: '1.2.0' } }),
  );
  expect(await list('incidents?state=ended')).not.toEqual([]);
  expect(await list('dashboards')).toHaveLength(1);
  expect(await list('traces?device=demo-pump-1')).not.toEqual([]);

  const sensors = await list('devices?softwareType=sensor&limit=100');
  expect(sensors.filter(({ firstSeen }) => Date.now() - Date.parse(firstSeen) > 4 * DAY)).toHaveLength(50);
  // No point is the mean of only a few devices, which would make a sawtooth.
  const points = await list(`metrics/series?name=battery_mv&from=${new Date(Date.now() - 4 * DAY).toISOString()}`);
  expect(Math.min(...points.slice(1).map(({ devices }) => devices))).toBeGreaterThan(45);
  const crashes = JSON.stringify(await list('crashes?limit=1000'));
  expect(crashes).toContain('"sim/fleet/sensor-app.js"');
  expect(crashes).not.toContain(ROOT);
  await server.stop();
});
