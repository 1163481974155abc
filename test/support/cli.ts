import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { afterAll, vi } from 'vitest';
import { optionsOf } from './engines.js';
import { ROOT } from './firmware.js';
import { IS_CLUSTER, placeOf } from './store-place.js';

export const SECRETS = { INGEST_API_KEY: 'test-key', FIELDTRACE_ADMIN_TOKEN: 'test-token' };

const running = new Set<ReturnType<typeof spawn>>();
afterAll(() => {
  for (const child of running) child.kill('SIGKILL');
});

export const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 50 });

/** Starts the built command line. */
export function start(args: string[], env = {}) {
  const at = IS_CLUSTER && args[0] === 'serve' ? args.indexOf('--data') : -1;
  const words = at < 0 ? args : args.toSpliced(at, 2, ...optionsOf(placeOf(args[at + 1])));
  const unset = {
    INGEST_API_KEY: '',
    FIELDTRACE_ADMIN_TOKEN: '',
    FIELDTRACE_SERVER: undefined,
    FORCE_COLOR: undefined,
    NO_COLOR: undefined,
  };
  const child = spawn(process.execPath, ['dist/cli/launcher.cjs', ...words], {
    cwd: ROOT,
    env: { ...process.env, ...unset, ...env },
  });
  running.add(child);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      output[name] += text;
    });
  }
  const done = once(child, 'close').then(([status]) => {
    running.delete(child);
    return { ...output, status };
  });
  const stop = (signal = 'SIGTERM') => {
    child.kill(signal);
    return done;
  };
  return { child, output, done, stop };
}

export function fieldtrace(args: string[], { env = {}, input = '' } = {}) {
  const { child, done } = start(args, env);
  child.stdin.on('error', () => undefined).end(input);
  return done;
}

export const jsonLines = (text: string) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

export async function startServer(args: string[], env = SECRETS) {
  const server = start(['serve', '--port', '0', '--mqtt-port', '0', ...args], env);
  const url = await eventually(() => {
    const found = /listening on (\S+)\n/.exec(server.output.stdout)?.[1];
    if (!found) throw new Error(`The server is not up: ${server.output.stderr}`);
    return found;
  });
  const get = async (path: string) => {
    const headers = { authorization: `Bearer ${SECRETS.FIELDTRACE_ADMIN_TOKEN}` };
    return (await fetch(`${url}/api/v1/${path}`, { headers })).json();
  };
  const ingest = (body, headers = {}) =>
    fetch(`${url}/api/v1/ingest`, {
      method: 'POST',
      body,
      headers: { 'x-api-key': SECRETS.INGEST_API_KEY, ...headers },
    });
  const portOf = (scheme: string) => Number(new RegExp(`${scheme}://.*:(\\d+)`).exec(server.output.stdout)?.[1]);
  return { ...server, url, get, ingest, portOf };
}
