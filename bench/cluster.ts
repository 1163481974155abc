import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { clusterNamed, optionsOf, startEngines } from '../test/support/engines.js';
import { run } from '../test/support/firmware.js';
import { findProgram } from '../test/support/system-packages.js';
import { ferriteUploads, sendUploads } from './http-ingest.js';
import { cpuSecondsOf, serve, whole } from './processes.js';

const [DEVICES, UPLOADS] = [10_000, 50_000];

/** PostgreSQL has a process for each connection. */
function cpuWithChildren(pid: number) {
  const children = readdirSync(`/proc/${pid}/task`).flatMap((task) =>
    readFileSync(`/proc/${pid}/task/${task}/children`, 'utf8').split(' ').filter(Boolean).map(Number),
  );
  const { own, children: ended } = cpuSecondsOf(pid);
  return own + ended + children.reduce((sum, child) => sum + cpuSecondsOf(child).own, 0);
}

/** What an upload and a device cost in a cluster, for docs/sizing.md. */
export async function* clusterCosts() {
  const engines = await startEngines();
  try {
    const cluster = clusterNamed(engines.servers, 'bench');
    const postgres = (sql: string) => Number(run(findProgram('psql'), [cluster.postgres, '-tc', sql]));
    const sizeOf = (...tables: string[]) =>
      postgres(`SELECT ${tables.map((name) => `pg_total_relation_size('${name}')`).join(' + ')}`);
    const clickhouse = (query: string) =>
      Promise.all(
        engines.servers.clickhouse.map(async (url) =>
          Number(await (await fetch(url, { method: 'POST', body: query })).text()),
        ),
      );
    const servers = [await serve(...optionsOf(cluster)), await serve(...optionsOf(cluster))];
    const uploads = ferriteUploads(DEVICES + UPLOADS, DEVICES);
    const shipped = async () => {
      while (postgres('SELECT count(*) FROM outbox') > 0) await sleep(200);
    };
    const meters = () => [
      servers.reduce((sum, { pid }) => sum + cpuSecondsOf(pid).own, 0),
      cpuWithChildren(engines.postgres.pid()),
      engines.shards.reduce((sum, shard) => sum + cpuSecondsOf(shard.pid()).own, 0),
      postgres("SELECT pg_current_wal_lsn() - '0/0'"),
    ];

    // The first upload of a device costs more, and is not counted.
    await sendUploads(servers, uploads.slice(0, DEVICES));
    await shipped();
    const before = meters();
    const { rate } = await sendUploads(servers, uploads.slice(DEVICES));
    await shipped();
    const [node, state, shards, wal] = meters().map((value, i) => (value - before[i]) / UPLOADS);
    const points = await servers[0].countOf('metrics');
    for (const server of servers) await server.stop();

    const parts = await clickhouse(
      "SELECT sum(bytes_on_disk) FROM system.parts WHERE active AND table LIKE 'metrics%'",
    );
    yield `Two servers, PostgreSQL and two shards on one machine: ${whole(rate)} points/s`;
    yield `CPU for an upload: servers ${whole(node * 1e6)} µs, PostgreSQL ${whole(state * 1e6)} µs, ClickHouse ${whole(shards * 1e6)} µs`;
    yield `PostgreSQL: ${whole(wal)} bytes of WAL and ${whole(sizeOf('receipts') / uploads.length)} of receipts an upload, ${whole(sizeOf('devices', 'metric_names', 'release_spans') / DEVICES)} bytes a device`;
    yield `ClickHouse: ${((parts[0] + parts[1]) / points).toFixed(1)} bytes a point`;
  } finally {
    await engines.stop();
  }
}
