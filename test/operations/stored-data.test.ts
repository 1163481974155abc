import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { expect, it, onTestFinished, vi } from 'vitest';
import { MIGRATIONS } from '../../src/store/schema/format-versions.js';
import { fieldtrace, SECRETS, startServer } from '../support/cli.js';
import { compareStored, startLoad } from '../support/load.js';
import { startLocalServer } from '../support/local-server.js';
import { answersOf, CONTINUED, continueSamples, fillWithSamples } from '../support/sample-fleet.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();
const fileIn = (name: string) => join(root, name, 'fieldtrace.duckdb');
const serve = (name: string) => startServer(['--data', join(root, name), '--webhook-network', '127.0.0.1']);
const backUp = ({ url }, name: string) => fieldtrace(['backup', join(root, name), '--server', url], { env: SECRETS });
const restore = (backup: string, name: string) =>
  fieldtrace(['restore', join(root, backup), '--data', join(root, name)]);

function unpack(version: number, name: string) {
  mkdirSync(join(root, name));
  const saved = `test/operations/formats/${version}`;
  for (const file of readdirSync(saved).filter((each) => each.endsWith('.gz')))
    writeFileSync(join(root, name, file.slice(0, -3)), gunzipSync(readFileSync(join(saved, file))));
  return JSON.parse(readFileSync(join(saved, 'expected.json'), 'utf8'));
}

async function withDuckDb(path: string, work) {
  const instance = await DuckDBInstance.create(path);
  const connection = await instance.connect();
  const result = await work(async (sql) => (await connection.runAndReadAll(sql)).getRowsJson());
  connection.closeSync();
  instance.closeSync();
  return result;
}

/** All but the audit log, which has the backup itself in it afterwards, and the counter that shutting down sets. */
const tablesIn = (path: string) =>
  withDuckDb(path, async (query) => {
    const tables = {};
    for (const [name] of await query(
      "SELECT table_name FROM duckdb_tables() WHERE table_name NOT IN ('audit', 'record_ids')",
    ))
      tables[name] = await query(`FROM ${name} ORDER BY ALL`);
    return tables;
  });

it.each(MIGRATIONS.map((_, i) => i + 1))(
  'data of format version %i opens whole, and what was unfinished goes on',
  async (version) => {
    const { time, secrets, answers } = unpack(version, `version-${version}`);
    vi.useFakeTimers({ toFake: ['Date'], now: time, shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    const server = await startLocalServer({ folder: join(root, `version-${version}`) });
    onTestFinished(server.stop);
    expect(await answersOf(server.url)).toMatchObject(answers);
    expect(await continueSamples(server.url, secrets)).toEqual(CONTINUED);
  },
);

it('data of a newer release is refused, and not a byte of it changes', async () => {
  unpack(1, 'newer');
  // Left in the log, which opening the file to write would fold into it.
  await withDuckDb(fileIn('newer'), (query) =>
    query('PRAGMA disable_checkpoint_on_shutdown; INSERT INTO migrations VALUES (1000, 0)'),
  );
  const contents = () =>
    readdirSync(join(root, 'newer')).map((name) =>
      [name, readFileSync(join(root, 'newer', name), 'base64'), statSync(join(root, 'newer', name)).mtimeMs].join(),
    );
  const before = contents();
  expect(await fieldtrace(['serve', '--data', join(root, 'newer'), '--port', '0'])).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/version 1000.*Upgrade/),
  });
  expect([before.length, contents().join() === before.join()]).toEqual([3, true]);
});

it('a backup of a running server has every row of every table', async () => {
  const server = await serve('original');
  const secrets = await fillWithSamples(server.url);
  expect((await backUp(server, 'all.backup')).status).toBe(0);
  const answers = await answersOf(server.url);
  await server.stop();
  expect((await restore('all.backup', 'copy')).status).toBe(0);
  const tables = await tablesIn(fileIn('original'));
  expect(await tablesIn(fileIn('copy'))).toEqual(tables);
  expect(Object.keys(tables).filter((name) => tables[name].length === 0)).toEqual(['mqtt_receipts']);

  const copy = await serve('copy');
  expect(await answersOf(copy.url)).toEqual(answers);
  expect(await continueSamples(copy.url, secrets)).toEqual(CONTINUED);
  await copy.stop();

  expect((await restore('all.backup', 'copy')).stderr).toContain('holds data already');
  const whole = readFileSync(join(root, 'all.backup'));
  const faulty = {
    cut: whole.subarray(0, whole.length / 2),
    flipped: whole.map((byte, i) => (i > 20_000 && i % 100_000 === 0 ? ~byte : byte)),
    text: 'hello',
    empty: '',
  };
  for (const [name, bytes] of Object.entries(faulty)) {
    writeFileSync(join(root, `${name}.backup`), bytes);
    expect([(await restore(`${name}.backup`, name)).stderr, existsSync(fileIn(name))]).toEqual([
      expect.stringContaining('not a whole backup'),
      false,
    ]);
  }
});

it('a backup under load is of one moment, so sending everything again doubles and loses nothing', async () => {
  const server = await serve('busy');
  const load = startLoad({ http: [server.url], mqtt: [`mqtt://127.0.0.1:${server.portOf('mqtt')}`] });
  await load.progress();
  await backUp(server, 'busy.backup');
  await load.progress();
  const lines = (await load.stop()).filter((line) => line.startsWith('http-0'));
  await server.stop();
  await restore('busy.backup', 'resumed');
  const resumed = await serve('resumed');
  const resend = async (line) =>
    (await (await resumed.ingest(`${line}\n`, { 'x-device-id': 'http-0', 'idempotency-key': line })).json()).duplicate;
  expect(new Set(await Promise.all(lines.map(resend)))).toEqual(new Set([true, false]));
  expect(await compareStored(resumed, lines)).toEqual({ lost: [], doubled: [] });
  await resumed.stop();
});
