/** Starts and measures processes. It reads /proc, and so needs Linux. */
import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, openSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort } from '../test/support/free-port.js';

export const FIELDTRACE = [process.execPath, 'dist/cli/launcher.cjs'];
export const SECRETS = { INGEST_API_KEY: 'bench-key', FIELDTRACE_ADMIN_TOKEN: 'bench-token' };
const RUNS = 9;

export const percentile = (values: number[], share: number) =>
  values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(values.length * share))];
export const whole = (value: number) => Math.round(value).toLocaleString('en');
export const ratio = (ours: number, theirs: number) => `${(ours / theirs).toFixed(2)}x`;

/** Of the process itself, and of its children that have ended. */
export function cpuSecondsOf(pid: number | 'self') {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ').map(Number);
  return { own: (fields[11] + fields[12]) / 100, children: (fields[13] + fields[14]) / 100 };
}

/** Those of all cores so far, and those that a virtual machine's host gave to others. */
export function machineTicks() {
  const ticks = readFileSync('/proc/stat', 'utf8').split(/\s+/).slice(1, 9).map(Number);
  return { all: ticks.reduce((sum, each) => sum + each), stolen: ticks[7] };
}

export function peakMegabytesOf(pid: number) {
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) / 1000;
}

export function bytesIn(folder: string) {
  return readdirSync(folder, { recursive: true }).reduce((sum, name) => sum + statSync(join(folder, name)).size, 0);
}

function timeOnce([program, ...args]: string[], inputFile: string) {
  const [input, start, cpu] = [openSync(inputFile, 'r'), performance.now(), cpuSecondsOf('self').children];
  const { status } = spawnSync(program, args, { stdio: [input, 'ignore', 'ignore'] });
  closeSync(input);
  if (status !== 0) throw new Error(`${program} ${args.join(' ')} failed`);
  return { wall: (performance.now() - start) / 1000, cpu: cpuSecondsOf('self').children - cpu };
}

/** The medians of each whole process, in seconds. They take turns, so that a slow moment hits all alike. */
export function time(commands: string[][], inputFile = '/dev/null') {
  const rounds = Array.from({ length: RUNS }, () => commands.map((command) => timeOnce(command, inputFile)));
  return commands.map((_, i) => {
    const median = (key: string) =>
      percentile(
        rounds.map((round) => round[i][key]),
        0.5,
      );
    return { wall: median('wall'), cpu: median('cpu') };
  });
}

/** Resolves when the port takes connections. */
export async function launch([program, ...args]: string[], port: number, options = {}) {
  const child = spawn(program, args, { env: { ...process.env, ...SECRETS }, stdio: 'ignore', ...options });
  const kill = () => child.kill();
  process.once('exit', kill);
  const exit = once(child, 'exit').finally(() => process.off('exit', kill));
  for (; ; await sleep(5)) {
    if (child.exitCode !== null) throw new Error(`${program} has ended`);
    const socket = connect(port, '127.0.0.1');
    const isUp = await once(socket, 'connect').catch(() => false);
    socket.destroy();
    if (isUp) return { pid: child.pid, port, url: `http://127.0.0.1:${port}`, stop: () => child.kill() && exit };
  }
}

export async function serve(...args: string[]) {
  const [port, mqttPort] = [await freePort(), await freePort()];
  const server = await launch(
    [...FIELDTRACE, 'serve', '--port', `${port}`, '--mqtt-port', `${mqttPort}`, ...args],
    port,
    { stdio: ['ignore', 'ignore', 'inherit'] },
  );
  const call = async (path: string, body?, headers = {}) => {
    const response = await fetch(`${server.url}/api/v1/${path}`, {
      method: body ? 'POST' : 'GET',
      body,
      headers: { authorization: `Bearer ${SECRETS.FIELDTRACE_ADMIN_TOKEN}`, ...headers },
    });
    if (!response.ok) throw new Error(`${path}: ${await response.text()}`);
    return response.json();
  };
  await fetch(`${server.url}/ready`);
  const countOf = async (kind: string) => (await call('retention')).items.find((item) => item.kind === kind).records;
  return { ...server, mqttPort, call, countOf };
}
