import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, run } from './firmware.js';

/** A folder for tools that are too large, or too seldom used, to be dependencies. `install` runs until it has once succeeded. */
export function toolFolder(name: string, install: (folder: string) => void) {
  const folder = join(process.env.FIELDTRACE_TOOLS ?? join(ROOT, 'build', 'tools'), name);
  if (!existsSync(join(folder, 'installed'))) {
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
