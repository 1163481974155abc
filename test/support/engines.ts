/** PostgreSQL and two shards of ClickHouse, on loopback. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, chownSync, mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { run } from './firmware.js';
import { freePort } from './free-port.js';
import { installNpm, toolFolder } from './on-demand.js';
import { findProgram } from './system-packages.js';

/** chdb's JavaScript cannot listen, but the command line in its library can. */
const LAUNCHER =
  'void *chdb_query_cmdline(int, char **); int main(int n, char **words) { chdb_query_cmdline(n, words); return 1; }';
const SERVE =
  'SYSTEM START LISTEN TCP; SYSTEM START LISTEN HTTP; SELECT sleepEachRow(1) FROM system.numbers SETTINGS max_block_size = 1 FORMAT Null';
const NOBODY = 65534;

function installClickHouse() {
  const folder = toolFolder('clickhouse', (cwd) => {
    installNpm(cwd, 'chdb@3.4.0');
    const library = join(
      cwd,
      'node_modules/@chdb',
      readdirSync(join(cwd, 'node_modules/@chdb')).find((name) => !name.includes('musl')),
    );
    run('gcc', ['-x', 'c', '-', '-o', 'clickhouse', `-L${library}`, '-lchdb', `-Wl,-rpath,${library}`], {
      cwd,
      input: LAUNCHER,
    });
  });
  return join(folder, 'clickhouse');
}

/** `crash` ends it with no chance to write anything, and `start` brings it back on the same data. */
function engine(program: string, args: string[], options: object, signal: string, isUp: () => Promise<unknown>) {
  let [child, exit, log] = [];
  return {
    async start() {
      child = spawn(program, args, { stdio: ['ignore', 'ignore', 'pipe'], ...options });
      child.stderr.on('data', (text) => {
        log = `${log ?? ''}${text}`.slice(-2000);
      });
      exit = once(child, 'exit');
      while (!(await isUp().catch(() => false))) {
        if (child.exitCode !== null) throw new Error(`${program} has ended: ${log}`);
        await sleep(100);
      }
    },
    crash: () => child.kill(signal) && exit,
    pid: () => child.pid,
  };
}

export async function startEngines() {
  const root = mkdtempSync(join(tmpdir(), 'fieldtrace-engines-'));
  chmodSync(root, 0o755);
  const [port, ...others] = [await freePort(), await freePort(), await freePort(), await freePort(), await freePort()];
  const [httpPorts, tcpPorts] = [others.slice(0, 2), others.slice(2)];

  // PostgreSQL refuses to run as root.
  const user = { cwd: root, ...(process.getuid() === 0 && { uid: NOBODY, gid: NOBODY }) };
  const data = join(root, 'postgres');
  mkdirSync(data);
  if (user.uid) chownSync(data, NOBODY, NOBODY);
  run(
    findProgram('initdb'),
    ['--no-sync', '-A', 'trust', '-U', 'test', '-E', 'UTF8', '--locale', 'C.UTF-8', data],
    user,
  );
  const settings = ['-D', data, '-p', `${port}`, '-h', '127.0.0.1', '-k', '', '-N', '200'];
  const postgres = engine(findProgram('postgres'), settings, user, 'SIGQUIT', async () =>
    run(findProgram('pg_isready'), ['-h', '127.0.0.1', '-p', `${port}`]),
  );

  const members = tcpPorts.map((tcp) => `<shard><replica><host>127.0.0.1</host><port>${tcp}</port></replica></shard>`);
  const config = join(root, 'clickhouse.xml');
  writeFileSync(
    config,
    `<clickhouse><remote_servers><fieldtrace>${members.join('')}</fieldtrace></remote_servers></clickhouse>`,
  );
  const shards = httpPorts.map((http, i) => {
    const args = [
      `--path=${join(root, `shard-${i}`)}`,
      `--config-file=${config}`,
      '--listen_host=127.0.0.1',
      `--http_port=${http}`,
      `--tcp_port=${tcpPorts[i]}`,
      `--query=${SERVE}`,
    ];
    return engine(
      installClickHouse(),
      args,
      { cwd: root },
      'SIGKILL',
      async () => (await fetch(`http://127.0.0.1:${http}/ping`)).ok,
    );
  });
  await Promise.all([postgres, ...shards].map((each) => each.start()));
  return {
    postgres,
    shards,
    servers: {
      postgres: `postgres://test@127.0.0.1:${port}`,
      clickhouse: httpPorts.map((http) => `http://127.0.0.1:${http}`),
    },
    async stop() {
      await Promise.all([postgres, ...shards].map((each) => each.crash()));
      rmSync(root, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}

/** Databases of that name, which are empty the first time. */
export function clusterNamed(servers, name: string) {
  const psql = (sql: string) => run(findProgram('psql'), [`${servers.postgres}/postgres`, '-tc', sql]).trim();
  if (psql(`SELECT 1 FROM pg_database WHERE datname = '${name}'`) === '') psql(`CREATE DATABASE ${name}`);
  return { postgres: `${servers.postgres}/${name}`, clickhouse: servers.clickhouse.map((url) => `${url}/${name}`) };
}

export const optionsOf = ({ postgres, clickhouse }) => ['--postgres', postgres, '--clickhouse', clickhouse.join(',')];
