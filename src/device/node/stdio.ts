import { readFileSync } from 'node:fs';
import type { SessionOptions, StreamPort } from '../shell/interfaces.js';
import type { Shell } from '../shell/shell.js';

export interface StdioOptions extends SessionOptions {
  /** Ctrl+D begins a new session instead of returning. Default: false. */
  forever?: boolean;
}

/** Resolves when the input ends, or at Ctrl+D. Without a terminal the session is plain, unless the options say otherwise. */
export async function serveStdio(shell: Shell, { forever, ...given }: StdioOptions = {}): Promise<void> {
  const { stdin, stdout } = process;
  const options: SessionOptions = { name: 'stdio', isPlain: !stdin.isTTY, endsOnCtrlD: true, ...given };
  const own = () => shell.sessions.filter((session) => session.options === options);
  const resize = (): void => {
    for (const session of own()) session.resize(stdout.columns, stdout.rows);
  };
  const drain = (): void => {
    for (const session of own()) session.refresh();
  };
  const port: StreamPort = {
    input: stdin,
    write: (text) => stdout.write(text),
    isBusy: () => stdout.writableNeedDrain,
  };
  if (stdin.isTTY) stdin.setRawMode(true);
  stdout.on('resize', resize).on('drain', drain);
  const running = forever ? shell.runForever(port, options) : shell.runOnce(port, options);
  resize();
  stdin.on('readable', resize);
  await running;
  stdout.off('resize', resize).off('drain', drain);
  if (stdin.isTTY) stdin.setRawMode(false);
  stdin.destroy();
}

/** Runs the lines of a file, in UTF-8 or PowerShell's UTF-16, up to the first that fails. */
export function runScriptFile(shell: Shell, path: string): ReturnType<Shell['runScript']> {
  const bytes = readFileSync(path);
  return shell.runScript(bytes.toString(bytes[0] === 0xff && bytes[1] === 0xfe ? 'utf16le' : 'utf8'));
}
