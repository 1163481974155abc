// Installs the dependencies and builds dist/. Plain JavaScript, because it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { unlinkTemporaryClone } from './global-git-install.mjs';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));

const INSTALL_STAMP = 'node_modules/.fieldtrace-lock';
const BUILD_STAMP = 'dist/.sources';

function run(command) {
  // Progress goes to stderr, so that the stdout of `npm start` is the server's alone.
  const { status } = spawnSync(command, { shell: true, stdio: ['ignore', 2, 2] });
  if (status !== 0) {
    console.error(`"${command}" failed; its output is above.`);
    process.exit(1);
  }
}

function digest(files) {
  const hash = createHash('sha256');
  for (const file of files) hash.update(file).update(readFileSync(file));
  return hash.digest('hex');
}

function isCurrent(stamp, value) {
  return existsSync(stamp) && readFileSync(stamp, 'utf8') === value;
}

function install() {
  console.error('Installing dependencies...');
  // npm hands its own flags down to scripts, such as the --global of an install from a git URL.
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund --no-global --no-dry-run');
}

unlinkTemporaryClone();

const sources = ['src', 'scripts']
  .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => join(folder, name)))
  .filter((file) => statSync(file).isFile() && !file.endsWith('.test.ts'))
  .sort();
const inputs = digest([...sources, 'package-lock.json', 'tsconfig.json', 'tsconfig.base.json', 'tsconfig.build.json']);
const isStale = !process.argv.includes('--if-stale') || !isCurrent(BUILD_STAMP, inputs);

const lock = digest(['package-lock.json']);
const { npm_lifecycle_event: event, npm_command: command } = process.env;
const hasJustInstalled = event === 'prepare' && (command === 'ci' || command === 'install');
const hasTools = existsSync('node_modules/typescript');
// Whoever says --omit=dev gets no tools, unless there is something to build.
if (hasJustInstalled && !hasTools && !isStale) process.exit();
if (!hasTools || !isCurrent(INSTALL_STAMP, lock)) {
  if (!hasTools || !hasJustInstalled) install();
  writeFileSync(INSTALL_STAMP, lock);
}

if (isStale) {
  console.error('Building...');
  rmSync('dist', { recursive: true, force: true });
  run('node node_modules/typescript/bin/tsc -p tsconfig.build.json');
  run('node scripts/bundle-cli.mjs');
  run('node scripts/bundle-short-commands.mjs');
  run('node scripts/bundle-dashboard.mjs');
  chmodSync('dist/cli/launcher.cjs', 0o755);
  writeFileSync(BUILD_STAMP, inputs);
}
