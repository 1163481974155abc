import { execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, it, onTestFinished } from 'vitest';
import { eventually, fieldtrace, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { freePort } from '../support/free-port.js';
import { compareStored, startLoad } from '../support/load.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();
const KILLS = Number(process.env.FIELDTRACE_KILLS ?? 10);
const INTACT = { lost: [], doubled: [] };

async function placeFor(folder: string) {
  const [port, mqttPort] = [await freePort(), await freePort()];
  return {
    start: () => startServer(['--data', folder, '--port', `${port}`, '--mqtt-port', `${mqttPort}`]),
    load: () => startLoad({ http: [`http://127.0.0.1:${port}`], mqtt: [`mqtt://127.0.0.1:${mqttPort}`] }),
  };
}

it(`after ${KILLS} kills under load, each acknowledged line is there once`, { timeout: KILLS * 30_000 }, async () => {
  const place = await placeFor(join(root, 'kills'));
  let server = await place.start();
  const load = place.load();
  for (let i = 0; i < KILLS; i++) {
    await load.progress();
    await sleep((i * 137) % 400);
    await server.stop('SIGKILL');
    server = await place.start();
  }
  const lines = await load.stop();
  expect(await compareStored(server, lines)).toEqual(INTACT);
  if (KILLS > 10) console.log(load.counts);
  await server.stop();
});

it('SIGTERM answers what is under way, and a second server on the folder is refused', async () => {
  const folder = join(root, 'drain');
  const place = await placeFor(folder);
  const server = await place.start();
  expect(await fieldtrace(['serve', '--data', folder, '--port', '0'])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('Another server is using'),
  });
  const load = place.load();
  await load.progress();
  const { readable, writable } = new TransformStream();
  const slow = fetch(`${server.url}/api/v1/ingest`, {
    method: 'POST',
    headers: { 'x-api-key': 'test-key' },
    body: readable,
    duplex: 'half',
  });
  const body = writable.getWriter();
  await body.write(Buffer.from('begun before, '));
  await load.progress();
  const stopping = server.stop();
  await eventually(() => expect(fetch(`${server.url}/health`)).rejects.toThrow());
  await body.write(Buffer.from('ended after\n'));
  await body.close();
  expect((await slow).status).toBe(200);
  expect(await stopping).toMatchObject({ status: 0, stderr: '' });
  const again = await place.start();
  expect(await compareStored(again, [...(await load.stop()), 'begun before, ended after'])).toEqual(INTACT);
  await again.stop();
});

/** Fills the disk, and expects refusals, then service again once `makeRoom` has run, and no loss through it all. */
async function outlastsFullDisk(folder: string, limit: (pid: number) => void, makeRoom: (pid: number) => void) {
  const place = await placeFor(folder);
  const server = await place.start();
  limit(server.child.pid);
  const load = place.load();
  await load.progress();
  const lines = [];
  let response: Response;
  do {
    const batch = Array.from({ length: 100 }, () => `key ${randomBytes(1000).toString('base64')}`);
    response = await server.ingest(`${batch.join('\n')}\n`, { 'x-device-id': 'filler' });
    if (response.ok) lines.push(...batch);
  } while (response.ok);
  expect([response.status, response.headers.get('retry-after'), (await response.json()).error.message]).toEqual([
    503,
    '2',
    expect.stringContaining('disk is full'),
  ]);
  await sleep(2500);
  makeRoom(server.child.pid);
  await load.progress();
  expect((await fetch(`${server.url}/ready`)).status).toBe(200);
  lines.push(...(await load.stop()));
  await server.stop('SIGKILL');
  const again = await place.start();
  expect(await compareStored(again, lines)).toEqual(INTACT);
  await again.stop();
}

describeWith(['util-linux'], 'with no room', () => {
  it('in a file, uploads are refused until there is some', async () => {
    const setLimit = (bytes) => (pid) => execFileSync('prlimit', [`--pid=${pid}`, `--fsize=${bytes}:`]);
    await outlastsFullDisk(join(root, 'limited'), setLimit(3_000_000), setLimit('unlimited'));
  });

  // The smaller one fills while the log is written, and the larger one in a checkpoint.
  it.for([3, 110])('on a disk of %i MB, too', async (megabytes, { skip }) => {
    const disk = join(root, `disk-${megabytes}`);
    mkdirSync(disk);
    if (spawnSync('mount', ['-t', 'tmpfs', '-o', `size=${megabytes}m`, 'tmpfs', disk]).status !== 0)
      skip('it takes the right to mount');
    onTestFinished(() => void spawnSync('umount', ['--lazy', disk]));
    await outlastsFullDisk(
      disk,
      () => undefined,
      () => execFileSync('mount', ['-o', 'remount,size=500m', disk]),
    );
  });
});
