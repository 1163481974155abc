import { expect, it } from 'vitest';
import { eventually } from '../../../test/support/cli.js';
import { demoFile, useFleet } from '../../../test/support/fleet.js';

const context = useFleet();
const send = (device, body, softwareVersion = '1.0.0') =>
  context.fleet.ingest.submit({ device, bytes: Buffer.from(body), softwareType: 'pump', softwareVersion });

/** Sixty devices, of which the first twelve crash twice each. Returns what stands out. */
async function suspectsWith(valuesOf, lineOf, versionOf = () => '1.0.0') {
  const devices = Array.from({ length: 60 }, (_, i) => `pump-${i}'`);
  await Promise.all(
    devices.map(async (device, i) => {
      await send(device, JSON.stringify({ a: i % 7, b: i % 5, c: i % 3, d: 1, ...valuesOf(i) }), versionOf(i));
      await send(device, `tick ${i}\n${lineOf(i)}\n`, versionOf(i));
      const fault = demoFile('dry-pipe-1.4.2.log')
        .toString()
        .replace(/^[\s\S]*?\n(?=.*\*\*\*\*\* )/, '');
      if (i >= 12) return;
      await send(device, fault, versionOf(i));
      await send(device, fault, versionOf(i));
      await send(device, JSON.stringify({ a: 1, b: 2, c: 3, d: 4, heap_free: 50_000 }), versionOf(i));
    }),
  );
  const [issue] = await eventually(async () => {
    const issues = await context.fleet.issues.all();
    expect(issues.map(({ count }) => count)).toEqual([24]);
    return issues;
  });
  return context.fleet.suspectsOf(issue.id);
}

it('names the hardware, the attribute, the metric and the line that the crashing devices share', async () => {
  await context.fleet.devices.register(
    Array.from({ length: 60 }, (_, i) => ({ id: `pump-${i}'`, hardwareVersion: i < 13 ? 'rev-c' : 'rev-a' })),
  );
  const found = await suspectsWith(
    (i) => ({ heap_free: i < 12 ? 7000 + i : 9000 + i, modem: i < 12 ? 'bg95' : 'bg77' }),
    (i) => (i < 12 ? `i2c timeout after ${i} ms` : 'idle'),
  );
  expect(found).toMatchObject({ affectedDevices: 12, otherDevices: 48 });
  expect(found.items.map(({ message }) => message).sort()).toEqual([
    '"i2c timeout after # ms" came before 12 of 12, against none of the others',
    '12 of 12 are rev-c, against 2% of the others',
    '12 of 12 have modem bg95, against none of the others',
    'heap_free was under 8,000 before 12 of 12, against none of the others',
  ]);
  expect(found.items.map(({ devices }) => devices.length)).toEqual([12, 12, 12, 12]);
});

it('names a version, and compares only with the devices that ran it', async () => {
  const found = await suspectsWith(
    (i) => ({ region: i < 16 ? 'eu' : 'us' }),
    () => 'idle',
    (i) => (i < 16 ? '1.1.0' : '1.0.0'),
  );
  expect(found).toMatchObject({ items: [{ kind: 'version', name: '1.1.0' }], otherDevices: 4 });
});

it('says nothing when nothing stands out', async () => {
  expect(
    (
      await suspectsWith(
        (i) => ({ heap_free: (i * 37) % 60 }),
        () => 'idle',
      )
    ).items,
  ).toEqual([]);
});
