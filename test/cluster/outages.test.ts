import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { eventually, fieldtrace, startServer } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { clusterNamed, optionsOf, startEngines } from '../support/engines.js';
import { run } from '../support/firmware.js';
import { freePort } from '../support/free-port.js';
import { compareStored, startLoad } from '../support/load.js';
import { startMosquitto } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';
import { findProgram } from '../support/system-packages.js';

const root = scratchFolder();
const INTACT = { lost: [], doubled: [] };
let engines: Awaited<ReturnType<typeof startEngines>>;
beforeAll(async () => {
  engines = await startEngines();
});
afterAll(() => engines.stop());

const psql = ({ postgres }, sql: string) => run(findProgram('psql'), [postgres, '-tc', sql]).trim();
const rowsOn = async (url: string) =>
  Number(
    await (
      await fetch(`${new URL(url).origin}/?database=${new URL(url).pathname.slice(1)}`, {
        method: 'POST',
        body: 'SELECT count() FROM logs_local',
      })
    ).text(),
  );

it('a server that dies between its two writes, or after the second, leaves each line once', async () => {
  const place = clusterNamed(engines.servers, 'between');
  const [a, b] = await Promise.all([startServer(optionsOf(place)), startServer(optionsOf(place))]);
  await engines.shards[1].crash();
  const lines = Array.from({ length: 20 }, (_, i) => `line ${i}`);
  for (const line of lines) expect((await a.ingest(`${line}\n`, { 'x-device-id': line })).status).toBe(200);
  expect((await a.get('logs')).error.message).toContain('ClickHouse cannot be used');
  await a.stop('SIGKILL');
  psql(place, 'CREATE TABLE kept AS SELECT * FROM outbox');
  // The first lines may have been shipped already, if they all belong on the shard that is up.
  const kept = Number(psql(place, 'SELECT count(*) FROM kept'));
  expect(kept).toBeGreaterThan(lines.length / 2);
  await engines.shards[1].start();
  await eventually(() => expect(psql(place, 'SELECT count(*) FROM outbox')).toBe('0'));
  expect(await compareStored(b, lines)).toEqual(INTACT);

  // As if ClickHouse had taken them, and the deletion had never been committed.
  expect(psql(place, 'INSERT INTO outbox SELECT * FROM kept')).toBe(`INSERT 0 ${kept}`);
  expect(await compareStored(b, lines)).toEqual(INTACT);
  expect((await b.get('retention')).items[0]).toEqual({ kind: 'logs', records: 20 });
  expect(Math.min(...(await Promise.all(place.clickhouse.map(rowsOn))))).toBeGreaterThan(0);
  await b.stop();
  const fewer = await fieldtrace(['serve', ...optionsOf({ ...place, clickhouse: place.clickhouse.slice(1) })]);
  expect(fewer.stderr).toContain('lies on 2 ClickHouse servers');
});

describeWith(['mosquitto'], 'under load', () => {
  it('a server is killed and each database crashes, and nothing acknowledged is lost or doubled', {
    timeout: 400_000,
  }, async () => {
    const place = clusterNamed(engines.servers, 'outages');
    const broker = `mqtt://127.0.0.1:${await startMosquitto(root, 'max_queued_messages 0')}`;
    const ports = [
      [await freePort(), await freePort()],
      [await freePort(), await freePort()],
    ];
    const serve = (i: number) =>
      startServer([
        ...optionsOf(place),
        '--port',
        `${ports[i][0]}`,
        '--mqtt-port',
        `${ports[i][1]}`,
        '--mqtt-broker',
        broker,
      ]);
    const servers = await Promise.all([serve(0), serve(1)]);
    for (const { output } of servers) await eventually(() => expect(output.stderr).toContain('Subscribed to $share/'));
    const load = startLoad({
      http: servers.map(({ url }) => url),
      mqtt: ports.map(([, port]) => `mqtt://127.0.0.1:${port}`),
      outside: broker,
    });

    await load.progress();
    await servers[0].stop('SIGKILL');
    await load.progress();
    servers[0] = await serve(0);
    for (const engine of [engines.postgres, ...engines.shards]) {
      await load.progress();
      await engine.crash();
      if (engine === engines.postgres)
        await eventually(async () => expect((await fetch(`${servers[1].url}/ready`)).status).toBe(503));
      else await load.progress();
      await sleep(1000);
      await engine.start();
    }
    await load.progress();
    // For good: the other must take over its sessions at the broker.
    await servers[1].stop('SIGKILL');
    await load.progress();
    const lines = await load.stop();
    await eventually(async () => expect(await compareStored(servers[0], lines)).toEqual(INTACT));
    expect(Math.min(...Object.values(load.counts))).toBeGreaterThan(0);
    expect((await servers[0].stop()).status).toBe(0);
  });
});
