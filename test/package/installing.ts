/** Installs the working tree as a user would. npm runs only in copies, so the checkout's dist/ is never rebuilt. */
import { execFile } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { ROOT } from '../support/firmware.js';

export const MANIFEST = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
const QUICKLY = ['--prefer-offline', '--no-audit', '--no-fund'];

export async function runIn(cwd: string, program: string, ...args: string[]) {
  try {
    return (await promisify(execFile)(program, args, { cwd, maxBuffer: 2 ** 26 })).stdout;
  } catch (error) {
    // tsc gives its reasons on stdout, which Node leaves out.
    throw new Error(`${error.message}\n${error.stdout}`);
  }
}

async function copyWorkingTree(folder: string, ...ignored: string[]) {
  const listed = await runIn(ROOT, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard');
  for (const path of [...listed.split('\0'), ...ignored])
    if (path && existsSync(join(ROOT, path))) cpSync(join(ROOT, path), join(folder, path), { recursive: true });
}

/** Packs the build that is there already. Returns the tarball's path. */
export async function packInto(folder: string) {
  await copyWorkingTree(folder, 'dist', ...MANIFEST.bundleDependencies.map((name) => `node_modules/${name}`));
  return join(folder, (await runIn(folder, 'npm', 'pack', '--ignore-scripts', '--silent')).trim());
}

/** Returns the URL of a repository that holds nothing built. */
export async function commitInto(folder: string) {
  await copyWorkingTree(folder);
  const settings = ['user.name=Test', 'user.email=test@example.com', 'commit.gpgsign=false'].flatMap((s) => ['-c', s]);
  for (const args of [['init'], ['add', '--all'], ['commit', '--quiet', '--no-verify', '--message', 'Test']])
    await runIn(folder, 'git', ...settings, ...args);
  return `git+${pathToFileURL(folder)}`;
}

export async function installInto(folder: string, source: string, ...flags: string[]) {
  mkdirSync(folder);
  writeFileSync(join(folder, 'package.json'), '{"type":"module"}');
  await runIn(folder, 'npm', 'install', ...QUICKLY, ...flags, source);
}
