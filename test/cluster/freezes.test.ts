import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { eventually, SECRETS, startServer } from '../support/cli.js';
import { clusterNamed, optionsOf, startEngines } from '../support/engines.js';
import { run } from '../support/firmware.js';
import { compareStored } from '../support/load.js';
import { findProgram } from '../support/system-packages.js';
import { startProxy } from '../support/tcp-proxy.js';

const PROMISED_MS = 15_000;
const INTACT = { lost: [], doubled: [] };
const ADMIN = { authorization: `Bearer ${SECRETS.FIELDTRACE_ADMIN_TOKEN}`, 'content-type': 'application/json' };

const psql = ({ postgres }, sql: string) => run(findProgram('psql'), [postgres, '-Atc', sql]).trim();
const leaderOf = (place) =>
  psql(
    place,
    `SELECT application_name FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE locktype = 'advisory' AND classid = ${0x6674_02} AND granted AND datname = current_database()`,
  );

/** The status, or "silent" if there is none within the promised time. */
const statusOf = ({ url }, path: string, init = {}) =>
  fetch(url + path, { ...init, signal: AbortSignal.timeout(PROMISED_MS) }).then(
    ({ status }) => status,
    () => 'silent',
  );
const send = (server, line: string) =>
  statusOf(server, '/api/v1/ingest', {
    method: 'POST',
    body: `${line}\n`,
    headers: { 'x-api-key': SECRETS.INGEST_API_KEY, 'x-device-id': 'd', 'idempotency-key': line },
  });
/** It runs alone, so it waits for every other transaction. */
const register = (server) =>
  statusOf(server, '/api/v1/devices', { method: 'POST', body: '{"id":"e"}', headers: ADMIN });

function freeze(pids: number[]) {
  const signal = (name) => {
    for (const pid of pids) {
      try {
        process.kill(pid, name);
      } catch {
        // A connection's process has ended since it was listed.
      }
    }
    return pids;
  };
  signal('SIGSTOP');
  const thaw = () => void signal('SIGCONT').splice(0);
  onTestFinished(thaw);
  return thaw;
}

describe('the leader, within a transaction,', () => {
  it.each([
    ['freezes', (server) => freeze([server.child.pid])],
    ['is cut off from PostgreSQL', (_, line) => line.cut() ?? line.heal],
  ])('%s, and the other server goes on and leads', async (name, strike) => {
    const place = clusterNamed(inject('servers'), `leader_${name.length}`);
    const line = await startProxy(place.postgres);
    const struck = await startServer(optionsOf({ ...place, postgres: line.url }));
    const leader = await eventually(() => expect(leaderOf(place)).not.toBe('') && leaderOf(place));
    const other = await startServer(optionsOf(place));
    expect(await send(struck, 'before')).toBe(200);

    let mend: () => void;
    const blow = line.onceSent('INSERT INTO outbox', () => {
      mend = strike(struck, line);
    });
    const caught = send(struck, 'caught');
    await blow;
    expect(await Promise.all([send(other, 'caught'), send(other, 'during'), register(other)])).toEqual([200, 200, 200]);
    await eventually(() => expect(['', leader]).not.toContain(leaderOf(place)));
    if (name !== 'freezes') expect([await caught, await statusOf(struck, '/ready')]).toEqual([503, 503]);

    mend();
    await eventually(async () => expect(await send(struck, 'after')).toBe(200));
    expect(await compareStored(struck, ['before', 'caught', 'during', 'after'])).toEqual(INTACT);
    expect((await Promise.all([struck.stop(), other.stop()])).map(({ status }) => status)).toEqual([0, 0]);
  });
});

it('a frozen database gives 503 rather than silence, and service resumes when it thaws', async () => {
  const engines = await startEngines();
  onTestFinished(() => engines.stop());
  const place = clusterNamed(engines.servers, 'frozen');
  const server = await startServer(optionsOf(place));
  expect(await send(server, 'before')).toBe(200);

  let thaw = freeze([
    engines.postgres.pid(),
    ...psql(place, 'SELECT pid FROM pg_stat_activity').split('\n').map(Number),
  ]);
  expect(await Promise.all([statusOf(server, '/ready'), send(server, 'caught'), statusOf(server, '/health')])).toEqual([
    503, 503, 200,
  ]);
  thaw();
  await eventually(async () => expect(await send(server, 'caught')).toBe(200));
  expect(await compareStored(server, ['before', 'caught'])).toEqual(INTACT);

  thaw = freeze([engines.shards[1].pid()]);
  expect(
    await Promise.all([
      statusOf(server, '/api/v1/logs', { headers: ADMIN }),
      send(server, 'during'),
      statusOf(server, '/ready'),
    ]),
  ).toEqual([503, 200, 200]);
  thaw();
  await eventually(async () => expect(await compareStored(server, ['before', 'caught', 'during'])).toEqual(INTACT));
  expect((await server.stop()).status).toBe(0);
});
