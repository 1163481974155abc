import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { isToolInstalled, TOOLS_FOLDER } from './on-demand.js';
import { missingPackages } from './system-packages.js';

/** Says what a whole run will install, and installs the system's part of it if this is root on Debian or Ubuntu. */
export function prepareMachine() {
  // Vitest reads its configuration once for each project, as a new module each time.
  const isFirst = process.env.FIELDTRACE_TESTS_PREPARED === undefined;
  process.env.FIELDTRACE_TESTS_PREPARED = '1';
  if (isFirst) announceAndInstall();
  return { hasCluster: process.env.CI === 'true' || missingPackages(['postgresql', 'gcc']).length === 0 };
}

function announceAndInstall() {
  if (!isToolInstalled('clickhouse'))
    console.error(`The cluster's tests will install ClickHouse from npm into ${TOOLS_FOLDER}.`);
  const left = installPackages();
  if (left.length === 0) return;
  const notice = `Some suites cannot run. They need: sudo apt-get install ${left.join(' ')}`;
  console.error(notice);
  process.on('exit', () => console.error(`\n${notice}\n`));
}

/** Returns those that are missing still. */
export function installPackages() {
  const missing = missingPackages();
  const mayInstall =
    process.getuid?.() === 0 && existsSync('/etc/debian_version') && !process.env.FIELDTRACE_NO_INSTALL;
  if (missing.length > 0 && mayInstall) {
    console.error(`Installing with apt-get: ${missing.join(' ')}`);
    console.error('FIELDTRACE_NO_INSTALL=1 skips the suites that need them, and "npm run test:quick" needs none.');
    const env = { ...process.env, DEBIAN_FRONTEND: 'noninteractive' };
    const apt = (...words: string[]) => spawnSync('apt-get', words, { stdio: 'ignore', env }).status === 0;
    const add = (...names: string[]) => apt('install', '-y', '--no-install-recommends', ...names);
    apt('update');
    // A package that this release lacks must not keep the others out.
    if (!add(...missing)) for (const name of missing) add(name);
  }
  return missingPackages(missing);
}
