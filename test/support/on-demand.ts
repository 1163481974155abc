import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from './firmware.js';

export const TOOLS_FOLDER = process.env.FIELDTRACE_TOOLS ?? join(ROOT, 'build', 'tools');

export const isToolInstalled = (name: string) => existsSync(join(TOOLS_FOLDER, name, 'installed'));

/** A folder for tools that are too large, or too seldom used, to be dependencies. `install` runs until it has once succeeded. */
export function toolFolder(name: string, install: (folder: string) => void) {
  const folder = join(TOOLS_FOLDER, name);
  if (!isToolInstalled(name)) {
    console.error(`Installing ${name}`);
    mkdirSync(folder, { recursive: true });
    install(folder);
    writeFileSync(join(folder, 'installed'), '');
  }
  return folder;
}

export function installNpm(folder: string, ...packages: string[]) {
  writeFileSync(join(folder, 'package.json'), '{}');
  run('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund', ...packages], { cwd: folder });
}
