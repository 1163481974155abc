import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { sql } from 'kysely';
import { afterAll, beforeAll, expect, it } from 'vitest';
import * as ferrite from '../../../../test/support/ferrite.js';
import { scratchFolder } from '../../../../test/support/scratch.js';
import { chunked, counter, logField, message } from '../../../../test/support/sdk-messages.js';
import { dumpChunks } from '../../../../test/support/spotflow.js';
import { placeOf } from '../../../../test/support/store-place.js';
import { bytesOf, faultLines } from '../../../../test/support/zephyr-text.js';
import { type Fleet, openFleet } from '../../../fleet/fleet.js';
import { LocalSymbolJobs } from '../../../fleet/symbols/jobs.js';
import { readChunk, writeChunks } from '../../../formats/sdk/chunk.js';
import { textHash } from '../../../model/text-hash.js';
import { ClusterStore } from '../../cluster/cluster-store.js';
import { dataFileIn, openFile } from '../../embedded/data-file.js';
import { EmbeddedStore } from '../../embedded/embedded-store.js';
import { skeletonOf } from '../../embedded/skeleton.js';
import { runOn } from '../../embedded/statements.js';
import { databaseOn } from '../../sql/database.js';
import { MIGRATIONS } from '../format-versions.js';

const ALL = { limit: 100 };
const [NOW, HOUR, Y2000, Y2099] = [Date.now() - 5000, 3600_000, Date.UTC(2000, 0), Date.UTC(2099, 0)];
const MONTH_AGO = NOW - 30 * 24 * HOUR;
const ODD = "o'dd $1\\ü";
const HALVES = writeChunks(message(logField(0, ['in two halves']), { device: 'sdk', sequence: 1 }), 40);
const SESSION = ferrite.frames([ferrite.info('rust'), ferrite.metrics(ferrite.counter('n', 3)), ferrite.heartbeat()]);

let nextId = 1;
const record = (device, software_version, time, rest) => ({
  id: nextId++,
  device,
  time,
  received_at: NOW,
  boot: 1,
  software_version,
  ...rest,
});
const device = (id, software_type, software_version, first_seen = NOW) => ({
  id,
  first_seen,
  last_seen: NOW,
  software_type,
  software_version,
  boot: 1,
  last_record_time: 0,
  skipped_bytes: 0,
  demo: false,
});
const span = (device, software_version, first, last = first) => ({
  device,
  software_version,
  first_hour: Math.floor(first / HOUR),
  last_hour: Math.floor(last / HOUR),
});
const crash = (device, version, time, software_type) =>
  record(device, version, time, {
    software_type,
    fatal: true,
    raw_format: 'console',
    raw: bytesOf(faultLines()),
    report: '{"type":"crash","reason":"x","frames":[]}',
    analysis: 1000,
    revision: 0,
    issue: version ? 'versioned' : 'bare',
  });

/** As the first release leaves it: a device has the type that it named last, and every stated time is believed. */
function formatOne() {
  const { chunk } = readChunk(HALVES[0], 0);
  const state = {
    devices: [
      device('two', 'wifi', '12.0'),
      device('other', 'wifi', '12.0'),
      device(ODD, 'app', '1.1.0'),
      device('bare', null, null),
      device('sdk', 'app', '1'),
    ],
    release_spans: [
      span('two', '1.1.0', NOW),
      span('two', '12.0', NOW),
      span('other', '1.1.0', NOW),
      span('other', '12.0', NOW),
      span(ODD, '1.1.0', Y2000, Y2099),
    ],
    crashes: [
      crash('two', '1.1.0', NOW, 'app'),
      crash(ODD, '1.1.0', Y2000, 'app'),
      crash('bare', null, NOW, null),
      crash('bare', null, NOW, null),
    ],
    events: [
      record('other', '1.1.0', NOW, { record: '{"type":"reboot","reason":"Watchdog"}', reboot_reason: 'Watchdog' }),
    ],
    documents: [
      { kind: 'issue', id: 'bare', body: '{"id":"bare","comments":[],"status":"resolved","resolvedCount":2}' },
    ],
    boots: [{ device: 'sdk', boot: 1, boot_id: 7, started_at: NOW, messages: 2, top_sequence: 2 }],
    chunks: [
      {
        message: JSON.stringify(['chunks', 'sdk', chunk.crc]),
        sender: 'sdk',
        crc: chunk.crc,
        start: 0,
        size: chunk.payload.length,
        is_last: false,
        payload: chunk.payload,
        received_at: NOW,
      },
    ],
    dump_pieces: dumpChunks('1')
      .slice(1)
      .map((text) => JSON.parse(text))
      .map(({ chunkOrdinal, isLastChunk = false, content }) => ({
        device: 'pieces',
        dump: '1',
        ordinal: chunkOrdinal,
        is_last: isLastChunk,
        payload: Buffer.from(content, 'base64'),
        received_at: NOW,
      })),
    streams: [
      {
        device: 'cut',
        id: 's',
        format: 'console',
        pending: Buffer.from('I: half of '),
        ticks: 0,
        details: '{"device":"cut","stream":"s","format":"console"}',
        updated_at: NOW + HOUR / 2,
        is_quiet: false,
        revision: 'r',
      },
    ],
    senders: [{ id: '["router","gateway","s"]', sessions: '[{"device":"rust","sequence":0}]', heard_at: NOW }],
  };
  const logs = [
    record('two', '1.1.0', NOW, { message: 'of app' }),
    record('two', '12.0', NOW, { message: 'of wifi' }),
    record('other', '1.1.0', NOW, { message: 'known by the fleet' }),
    record('bare', null, NOW, { message: 'of nothing' }),
    record(ODD, null, NOW, { message: 'without a version' }),
    record(ODD, '1.1.0', MONTH_AGO, { message: 'a month ago' }),
    record(ODD, '1.1.0', Y2000, { message: 'in 2000' }),
  ];
  const metrics = [record(ODD, '1.1.0', Y2099, { name: 'battery', kind: 'gauge', value: 100 })];
  return { state, logs, metrics };
}

async function writeFormatOne(place) {
  const { state, logs, metrics } = formatOne();
  const insert = async (db, tables) => {
    for (const [table, rows] of Object.entries(tables)) await db.insertInto(table).values(rows).execute();
  };
  if ('folder' in place) {
    await (await EmbeddedStore.open(place.folder, MIGRATIONS.slice(0, 1))).close();
    const instance = await openFile(dataFileIn(place.folder));
    const connection = await instance.connect();
    const hashed = (row) => ({ ...row, device_hash: textHash(row.device) });
    await insert(
      databaseOn((text, parameters) => runOn(connection, text, parameters)),
      {
        ...state,
        logs: logs.map((row) => ({ ...hashed(row), skeleton: skeletonOf(row.message) })),
        metric_points: metrics.map(hashed),
      },
    );
    await connection.run('UPDATE record_ids SET free_from = 1000');
    connection.closeSync();
    return instance.closeSync();
  }
  const store = await ClusterStore.open(place, () => undefined, MIGRATIONS.slice(0, 1));
  await insert(store.engine.db, state);
  await store.engine.telemetry.add('logs', logs);
  await store.close();
  // The metric has not reached ClickHouse.
  const { Postgres } = await import('../../cluster/postgres.js');
  const postgres = new Postgres(place.postgres);
  await sql`INSERT INTO outbox (kind, size, payload) VALUES ('metrics', 1, ${gzipSync(`${JSON.stringify(metrics[0])}\n`)})`.execute(
    postgres.db,
  );
  await postgres.close();
}

const root = scratchFolder();
let fleet: Fleet;
const send = (device, bytes, rest = {}) => fleet.ingest.submit({ device, bytes: Buffer.from(bytes), ...rest });
const linesOf = async (filter) => (await fleet.records.logs(filter, ALL)).items;

beforeAll(async () => {
  const place = placeOf(join(root, 'old'));
  await writeFormatOne(place);
  fleet = await openFleet({ place, symbolJobs: new LocalSymbolJobs(), onError: console.error });
});
afterAll(() => fleet?.close());

it('gives each record its best-known software type, and a device a version for each', async () => {
  expect(Object.fromEntries((await linesOf({})).map(({ message, softwareType }) => [message, softwareType]))).toEqual({
    'of app': 'app',
    'of wifi': 'wifi',
    'known by the fleet': 'app',
    'of nothing': undefined,
    'without a version': 'app',
    'a month ago': 'app',
    'in 2000': 'app',
  });
  expect(await fleet.releases.list()).toMatchObject([
    { softwareType: 'app', version: '1.1.0', devices: 3, crashes: 2, rebootReasons: { Watchdog: 1 } },
    { softwareType: 'wifi', version: '12.0', devices: 2, crashes: 0 },
  ]);
});

it('dates by their arrival the records whose time is not plausible, and mends the hours', async () => {
  const [now, y2000] = [NOW, Y2000].map((time) => new Date(time).toISOString());
  expect(await linesOf({ text: 'in 2000' })).toMatchObject([{ time: now, deviceTime: y2000 }]);
  expect(await linesOf({ text: 'month' })).toMatchObject([{ time: new Date(MONTH_AGO).toISOString() }]);
  expect((await fleet.crashes.page({ device: ODD }, ALL)).items).toMatchObject([{ time: now, deviceTime: y2000 }]);
  expect((await fleet.records.latestMetrics(ODD)).items).toMatchObject([{ time: now, softwareType: 'app' }]);
  expect((await fleet.releases.list())[0].hours).toBe(1 + 1 + 30 * 24 + 1);
});

it('keeps an issue resolved', async () => {
  expect(await fleet.issues.get('bare')).toMatchObject({ status: 'resolved' });
});

it('goes on with all that was half received', async () => {
  await send('cut', 'a line\n', { stream: 's' });
  await send('sdk', Buffer.concat(HALVES.slice(1)));
  await send('gateway', Buffer.concat(SESSION.slice(1)), { stream: 's', format: 'ferrite', peer: 'elsewhere' });
  expect(await send('pieces', dumpChunks('1')[0])).toMatchObject({ crashes: 1 });
  expect(await linesOf({ device: 'cut' })).toMatchObject([{ message: 'half of a line' }]);
  expect(await linesOf({ device: 'sdk' })).toMatchObject([{ message: 'in two halves' }]);
  expect((await fleet.records.latestMetrics('rust')).items).toMatchObject([{ value: 3 }]);
  await send('sdk', chunked(message(counter(1), { device: 'sdk', sequence: 3 })));
  expect((await fleet.deviceList.page({ device: 'sdk' }, ALL)).items).toMatchObject([{ missingMessages: 0 }]);
});
