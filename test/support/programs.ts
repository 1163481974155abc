import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { eventually } from './cli.js';
import { ROOT } from './firmware.js';
import { freePort } from './free-port.js';
import { findProgram } from './system-packages.js';

/** Gathers what a stream gives, for a test to wait on. */
export function watch(stream, event = 'data') {
  const seen = { text: '', shows: (text: string) => eventually(() => expect(seen.text).toContain(text)) };
  stream.on(event, (data) => {
    seen.text += data;
  });
  return seen;
}

/** Runs a program until the test ends. */
export function launch(program: string, args: string[], env = {}) {
  const child = spawn(findProgram(program) ?? program, args, { cwd: ROOT, env: { ...process.env, ...env } });
  onTestFinished(() => void child.kill('SIGKILL'));
  return { child, output: watch(child.stdout), errors: watch(child.stderr), exit: once(child, 'close') };
}

export async function startMosquitto(folder: string, setting = '') {
  const port = await freePort();
  writeFileSync(join(folder, 'mosquitto.conf'), `listener ${port} 127.0.0.1\nallow_anonymous true\n${setting}\n`);
  launch('mosquitto', ['-c', join(folder, 'mosquitto.conf')]);
  await eventually(async () => {
    const socket = connect(port, '127.0.0.1');
    await once(socket, 'connect');
    socket.destroy();
  });
  return port;
}

/** Two pseudo-terminals that are wired to each other, as a serial cable's ends are. */
export async function startPtyPair(folder: string) {
  const ends = ['board', 'host'].map((name) => join(folder, name));
  const socat = launch('socat', ['-d', '-d', ...ends.map((path) => `pty,raw,echo=0,link=${path}`)]);
  await socat.errors.shows('starting data transfer');
  return { ends, unplug: () => socat.child.kill() && socat.exit };
}
