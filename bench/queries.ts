import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { inParallel } from '../src/model/parallel.js';
import { ferriteUploads, METRICS } from './http-ingest.js';
import { writeLargeFleet } from './large-fleet.js';
import { peakMegabytesOf, percentile, SECRETS, serve, whole } from './processes.js';

const [DEVICES, ROUNDS, UPLOADS_PER_SECOND] = [10_000, 20, 200];
const ago = (hours: number) => new Date(Date.now() - hours * 3600_000).toISOString();

/** What the pages ask. Each round has another device, and the same charts. */
const QUERIES = {
  Overview: () => 'overview',
  'Overview charts': () => 'overview/trends',
  'Needs attention': () => 'overview/attention',
  'Search box': (device) => `search?text=${device.slice(4)}`,
  'Version picker': () => 'choices?kind=version',
  Devices: () => 'devices',
  'Devices by crashes': () => 'devices?sort=crashes',
  'Device search': (device) => `devices?search=${device.slice(4)}`,
  Issues: () => 'issues',
  'Issues searched, with trends': () => 'issues?search=pump.c&sort=devices&trend=true',
  "An issue's history": (_, issue) => `issues/${issue}/history`,
  "A rollout's reach": () => 'rollouts/reach?softwareType=pump&version=2.0.0&percent=10',
  Releases: () => 'releases',
  'Two releases compared': () => 'releases/compare?version=1.1.0',
  "A device's timeline": (device) => `timeline?device=${device}`,
  "A device's activity": (device) => `timeline/activity?device=${device}`,
  "A device's latest metrics": (device) => `metrics/latest?device=${device}`,
  "A device's chart": (device) => `metrics/series?name=metric_1&device=${device}`,
  'Newest points': () => 'metrics',
  'Metric names': () => 'metrics/names',
  'Fleet chart of a week, mean': () => 'metrics/series?name=metric_1',
  'Fleet chart of a week, p95 by version': () => 'metrics/series?name=metric_2&aggregate=p95&splitBy=version',
  'Fleet chart of a day, by hardware': () => `metrics/series?name=metric_3&splitBy=hardware&from=${ago(24)}`,
  'The devices of a spike': () => `metrics/devices?name=metric_1&from=${ago(50)}&to=${ago(49)}`,
  'Newest logs': () => 'logs',
  'Newest errors': () => 'logs?level=error',
  'Log histogram': () => 'logs/histogram',
  'Log patterns': () => 'logs/patterns',
  'Lines around a hit': (device) => `logs/around?device=${device}&id=1&time=${ago(50)}`,
  'Log filters': () => 'logs/facets',
};
/** They find nothing, and so read everything. */
const SEARCHES = {
  'Search for words': (device) => `logs?text=no+such+${device}`,
  'Search for a number': (device) => `logs?text=900000${device.slice(7)}000`,
};

async function timeQueries(data: string, devices: number) {
  const server = await serve('--data', data);
  const uploads = ferriteUploads(devices * 4, devices);
  const { id: issue } = (await server.call('issues')).items[0];
  let isOver = false;
  const ingesting = (async () => {
    const [start, answers] = [performance.now(), []];
    for (const [i, { device, body }] of uploads.entries()) {
      await sleep(Math.max(0, start + (i * 1000) / UPLOADS_PER_SECOND - performance.now()));
      if (isOver) break;
      const headers = { 'x-api-key': SECRETS.INGEST_API_KEY, 'x-device-id': device };
      answers.push(fetch(`${server.url}/ingest/chunks`, { method: 'POST', body, headers }).then(({ ok }) => ok));
    }
    if ((await Promise.all(answers)).includes(false)) throw new Error('An upload was refused.');
  })();

  const times = new Map(Object.keys({ ...QUERIES, ...SEARCHES }).map((name) => [name, []]));
  for (let round = 0; round < ROUNDS; round++)
    for (const [name, pathOf] of Object.entries({ ...QUERIES, ...SEARCHES })) {
      const start = performance.now();
      await server.call(pathOf(`sensor-${(round * 7919 + 1) % devices}`, issue));
      times.get(name).push(performance.now() - start);
    }
  isOver = true;
  await ingesting;
  const memory = peakMegabytesOf(server.pid);
  await server.stop();
  return { times, memory };
}

async function addCrashes(data: string, devices: number) {
  const server = await serve('--data', data);
  const log = readFileSync('demo/dry-pipe-1.4.2.log');
  await server.call('symbols?softwareVersion=1.4.2', readFileSync('demo/pump-1.4.2.elf'));
  await server.call('artifacts?softwareType=pump&version=2.0.0&hardwareVersion=rev-0', Buffer.from('image'));
  const crashing = Array.from({ length: devices / 100 }, (_, i) => `sensor-${i * 100}`);
  await inParallel(crashing, 100, (device) => server.call('ingest', log, { 'x-device-id': device }));
  await server.stop();
}

export async function* querying({ folder, scales }) {
  for (const scale of scales) {
    const [data, devices] = [join(folder, 'fleet'), DEVICES * scale];
    const { points, lines } = await writeLargeFleet(data, devices);
    await addCrashes(data, devices);
    const { times, memory } = await timeQueries(data, devices);
    rmSync(data, { recursive: true });
    const all = Object.keys(QUERIES).flatMap((name) => times.get(name));
    yield `${whole(devices)} devices, ${whole(points)} points and ${whole(lines)} lines, while ${whole(UPLOADS_PER_SECOND * METRICS)} points/s come in: p95 ${whole(percentile(all, 0.95))} ms, ${whole(memory)} MB`;
    for (const [name, [first, ...later]] of times)
      yield `  ${name}: ${whole(first)} ms at first, then ${whole(percentile(later, 0.5))} (median), ${whole(Math.max(...later))} (slowest)`;
  }
}
