import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { serve, whole } from './processes.js';

const CRASHES = 1000;

export async function* crashStorm({ folder }) {
  const server = await serve('--data', join(folder, 'storm'));
  await server.call('symbols?softwareVersion=1.4.2', readFileSync('demo/pump-1.4.2.elf'));
  const log = readFileSync('demo/dry-pipe-1.4.2.log');
  let [isOver, slowest] = [false, 0];
  const probing = (async () => {
    for (; !isOver; await sleep(50)) {
      const sent = performance.now();
      await server.call('ingest', 'still here\n', { 'x-device-id': 'bystander' });
      slowest = Math.max(slowest, performance.now() - sent);
    }
  })();
  const start = performance.now();
  await Promise.all(
    Array.from({ length: CRASHES }, (_, i) => server.call('ingest', log, { 'x-device-id': `pump-${i}` })),
  );
  while ((await server.call('issues')).items[0]?.count !== CRASHES) await sleep(20);
  const seconds = (performance.now() - start) / 1000;
  isOver = true;
  await probing;
  await server.stop();
  yield `${whole(CRASHES)} crashes are one issue after ${seconds.toFixed(1)} s; another device's slowest upload meanwhile took ${whole(slowest)} ms`;
}
