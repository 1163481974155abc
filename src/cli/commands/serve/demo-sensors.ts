/** The demo's story: sensor 1.2.0 crashes on the rev-c boards, an alert fires, its rollout halts, and 1.2.1 is on trial. */

import type { Fleet } from '../../../fleet/fleet.js';
import type { AlertPlan, Dashboard } from '../../../model/fleet.js';
import { type SensorState, simulateFleet } from '../../../sim/index.js';

const DAY_MS = 86_400_000;
/** When the server looks at the rules, in days before the end. Each look costs a round of uploads at the start. */
const LOOKS = [3, 2, 0];
const GROUP = 'demo-sensors';
const ROLLOUTS = [
  { version: '1.2.0', replaces: '1.1.0', group: GROUP },
  { version: '1.2.1', replaces: '1.2.0', group: 'demo-pilot' },
];

const RULES: AlertPlan[] = [
  { name: 'Crash rate', kind: 'crash-rate', softwareType: 'sensor', above: 5, count: 3, minutes: 2 * 1440 },
  { name: 'Crash loops', kind: 'crash-loop', group: GROUP, count: 2, minutes: 1440 },
  { name: 'Low battery', kind: 'metric', group: GROUP, metric: 'battery_mv', below: 3300, count: 1, minutes: 60 },
];

const DASHBOARD: Omit<Dashboard, 'id'> = {
  name: 'Fleet health',
  charts: [
    { name: 'battery_mv', aggregate: 'mean', splitBy: 'hardware' },
    { name: 'temperature_c', aggregate: 'mean' },
    { name: 'rssi_dbm', aggregate: 'mean' },
    { name: 'sync_ms', aggregate: 'mean' },
  ],
};

interface Sent extends SensorState {
  device: string;
  bytes: Uint8Array;
}

/** With `tellsStory`, it also makes the rollouts, the rules and the dashboard, and lets the server judge the history as it comes. */
export async function loadSensors(fleet: Fleet, tellsStory: boolean): Promise<void> {
  // On the grid of the charts' steps, and late enough for the devices to be online.
  const end = Date.now() - (Date.now() % 300_000);
  const sent: Sent[] = [];
  await simulateFleet({
    devices: 50,
    days: 10,
    end,
    reportHours: 3,
    uploadHours: 24,
    prefix: 'demo-sensor-',
    connect: (device) => ({ send: (bytes, state) => sent.push({ ...state, device, bytes }) }),
  });
  sent.sort((a, b) => a.time - b.time);
  const firsts = new Set(sent.filter(isFirstOfDevice()));
  // The uploads come before the groups, since a device that is only registered is not marked as the demo's.
  await submit(fleet, [...firsts]);
  if (tellsStory) await setUp(fleet, sent);
  let rest = sent.filter((each) => !firsts.has(each));
  for (const now of LOOKS.map((days) => end - days * DAY_MS)) {
    await submit(
      fleet,
      rest.filter(({ time }) => time <= now),
    );
    rest = rest.filter(({ time }) => time > now);
    if (tellsStory) await fleet.alerts.evaluate(now);
  }
  if (tellsStory) await fleet.updates.review();
}

/** One upload for each device, as old as its last message. */
async function submit({ ingest }: Fleet, sent: readonly Sent[]): Promise<void> {
  await Promise.all(
    sent
      .toReversed()
      .filter(isFirstOfDevice())
      .map(({ device, time }) => {
        const bytes = Buffer.concat(sent.filter((each) => each.device === device).map((each) => each.bytes));
        return ingest.submit({ bytes, device, format: 'fieldtrace', ageMs: Date.now() - time, demo: true });
      }),
  );
}

async function setUp({ devices, updates, alerts, charts }: Fleet, sent: readonly Sent[]): Promise<void> {
  /** Each device's first upload with a version, oldest first. */
  const arrivals = (version: string): Sent[] =>
    sent.filter(({ softwareVersion }) => softwareVersion === version).filter(isFirstOfDevice());
  const pilots = new Set(arrivals('1.2.1').map(({ device }) => device));
  await devices.register(
    sent
      .filter(isFirstOfDevice())
      .map(({ device: id }) => ({ id, groups: pilots.has(id) ? [GROUP, 'demo-pilot'] : [GROUP] })),
  );
  const softwareType = 'sensor';
  for (const { version, replaces, group } of ROLLOUTS) {
    const updated = arrivals(version);
    // An upload tells of the day before it.
    const startedAt = (updated[0]?.time ?? 0) - DAY_MS;
    for (const hardwareVersion of new Set(sent.map((each) => each.hardwareVersion))) {
      const image = Buffer.from(`The demo's stand-in for sensor ${version} on ${hardwareVersion}.\n`);
      await updates.upload(image, { softwareType, hardwareVersion, version });
    }
    const limits = { percent: 100, checksVersion: true, maxCrashRatio: 2, minCrashedDevices: 3 };
    await updates.create({ softwareType, version, group, ...limits }, startedAt);
    await Promise.all(
      updated.map(({ device, hardwareVersion, time }) =>
        updates.latest({ device, hardwareVersion, softwareType, currentVersion: replaces }, time - DAY_MS),
      ),
    );
  }
  for (const rule of RULES) await alerts.create(rule);
  await charts.saveDashboard(DASHBOARD);
}

function isFirstOfDevice(): (sent: Sent) => boolean {
  const seen = new Set<string>();
  return ({ device }) => !seen.has(device) && Boolean(seen.add(device));
}
