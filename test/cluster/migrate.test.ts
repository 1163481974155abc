import { join } from 'node:path';
import { expect, inject, it, onTestFinished } from 'vitest';
import { transfer } from '../../src/store/transfer.js';
import { fieldtrace } from '../support/cli.js';
import { clusterNamed, optionsOf } from '../support/engines.js';
import { run } from '../support/firmware.js';
import { startLocalServer } from '../support/local-server.js';
import { answersOf, CONTINUED, continueSamples, fillWithSamples } from '../support/sample-fleet.js';
import { scratchFolder } from '../support/scratch.js';
import { findProgram } from '../support/system-packages.js';

const root = scratchFolder();
const SECRETS = { ingestKey: 'test-key', adminToken: 'test-token' };
const migrate = (folder: string, place) => fieldtrace(['migrate', '--data', folder, ...optionsOf(place)]);

async function filledFolder(name: string, lines = 0) {
  const folder = join(root, name);
  const server = await startLocalServer({ folder }, SECRETS);
  const secrets = await fillWithSamples(server.url);
  const body = Array.from({ length: lines + 1 }, (_, i) => `line ${i}\n`).join('');
  await fetch(`${server.url}/api/v1/ingest`, { method: 'POST', headers: { 'x-api-key': SECRETS.ingestKey }, body });
  const answers = await answersOf(server.url);
  await server.stop();
  return { folder, secrets, answers };
}

function interruptedAt(wanted: string, folder: string, place) {
  const moving = transfer(folder, place, (table) => {
    if (table === wanted) throw new Error('interrupted');
  });
  return expect(moving).rejects.toThrow('interrupted');
}

it.each([2, 1])('a folder moves to %i shards in two goes, and the cluster answers as it did', async (shards) => {
  const { folder, secrets, answers } = await filledFolder(`to-${shards}`, shards === 2 ? 21_000 : 0);
  const whole = clusterNamed(inject('servers'), `moved_${shards}`);
  const place = { ...whole, clickhouse: whole.clickhouse.slice(0, shards) };
  await interruptedAt('logs', folder, place);
  expect((await fieldtrace(['serve', ...optionsOf(place)])).stderr).toContain('only half moved');
  expect(await migrate(folder, place)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(`${answers.logs.length}  logs`),
  });

  const server = await startLocalServer(place);
  onTestFinished(server.stop);
  expect(await answersOf(server.url)).toEqual(answers);
  expect(await continueSamples(server.url, secrets)).toEqual(CONTINUED);
});

it('a wrong count fails the move, and a cluster with data or a folder in use is refused', async () => {
  const { folder } = await filledFolder('checked');
  const [place, used] = ['checked', 'used'].map((name) => clusterNamed(inject('servers'), name));
  await interruptedAt('logs', folder, place);
  run(findProgram('psql'), [place.postgres, '-c', "DELETE FROM devices WHERE id = 'pump'"]);
  expect(await migrate(folder, place)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/has 9 rows of devices, and the cluster 8/),
  });

  await (await startLocalServer(used, SECRETS)).stop();
  expect((await migrate(folder, used)).stderr).toContain('has credentials already');
  onTestFinished((await startLocalServer({ folder })).stop);
  expect((await migrate(folder, used)).stderr).toContain('Another server is using');
});
