import { spawn, spawnSync } from 'node:child_process';
import { PassThrough } from 'node:stream';
import { FieldtraceError } from '../../model/errors.js';
import type { Link } from './link.js';

const SHELL_NOT_FOUND = 127;

/** The standard streams of a command line, such as an emulator's. */
export function openExec(commandLine: string): Link {
  if (commandLine.trim() === '') throw new FieldtraceError('usage', 'The link "exec:" needs a command line after it.');
  // In a process group of its own, so that closing ends whatever the shell started, too.
  const detached = process.platform !== 'win32';
  const child = spawn(commandLine, { shell: true, detached, stdio: ['pipe', 'pipe', 'inherit'] });
  const output = new PassThrough();
  let isOver = false;
  let failure: FieldtraceError | undefined;

  child.stdout.pipe(output, { end: false });
  child.stdin.on('error', () => undefined);
  child.on('error', (error) => {
    failure = new FieldtraceError('link', `The command could not be started: ${error.message}.`);
  });
  child.on('close', (status, signal) => {
    if (!isOver && status !== 0) {
      const advice =
        status === SHELL_NOT_FOUND ? 'Check that the program is installed.' : 'Run it by itself to see why.';
      failure ??= new FieldtraceError('link', `The command ended with ${signal ?? `status ${status}`}. ${advice}`);
    }
    isOver = true;
    output.end();
  });

  return {
    output: (async function* () {
      yield* output;
      if (failure) throw failure;
    })(),
    input: child.stdin,
    close() {
      if (isOver || child.pid === undefined) return;
      isOver = true;
      try {
        // Windows has no groups to signal. It is not left to run on, because this process may be ending.
        if (detached) process.kill(-child.pid);
        else spawnSync('taskkill', ['/pid', String(child.pid), '/t', '/f'], { stdio: 'ignore', windowsHide: true });
      } catch {
        // It has just ended by itself.
      }
    },
  };
}
