// Installs the dependencies and builds dist/. Plain JavaScript, because it runs before anything is installed.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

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

const lock = digest(['package-lock.json']);
if (!isCurrent(INSTALL_STAMP, lock)) {
  console.error('Installing dependencies...');
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund');
  writeFileSync(INSTALL_STAMP, lock);
}

const sources = readdirSync('src', { recursive: true })
  .map((name) => join('src', name))
  .filter((file) => statSync(file).isFile() && !file.endsWith('.test.ts'))
  .sort();
const inputs = digest([...sources, 'package-lock.json', 'tsconfig.json', 'tsconfig.base.json']);
if (!process.argv.includes('--if-stale') || !isCurrent(BUILD_STAMP, inputs)) {
  console.error('Building...');
  rmSync('dist', { recursive: true, force: true });
  run('npm exec --no -- tsc -p tsconfig.json');
  run('npm exec --no -- vite build src/web --logLevel warn');
  chmodSync('dist/cli/main.js', 0o755);
  writeFileSync(BUILD_STAMP, inputs);
}
