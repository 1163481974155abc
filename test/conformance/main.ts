// Runs a folder of captured firmware output against the decoders. docs/development.md describes its layout.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { Case } from './checks.js';
import { ferriteCases } from './ferrite.js';
import { fieldCases } from './field.js';
import { zephyrCrashCases } from './zephyr-crashes.js';
import { zephyrCtfCases } from './zephyr-ctf.js';
import { zephyrDictionaryCases } from './zephyr-dictionary.js';
import { zephyrLogCases } from './zephyr-logs.js';
import { zephyrShellCases } from './zephyr-shell.js';

const KINDS: Record<string, (folder: string) => Case[]> = {
  'zephyr/logs': zephyrLogCases,
  'zephyr/crashes': zephyrCrashCases,
  'zephyr/dictionary': zephyrDictionaryCases,
  'zephyr/ctf': zephyrCtfCases,
  'zephyr/shell': zephyrShellCases,
  ferrite: ferriteCases,
  field: fieldCases,
};

const root = process.argv[2] && resolve(process.env.INIT_CWD ?? '.', process.argv[2]);
if (!root || !existsSync(root)) {
  console.error(`${root ? `There is no folder ${root}. ` : ''}Usage: npm run conformance -- FOLDER`);
  process.exit(2);
}

let [passed, failed] = [0, 0];
for (const [kind, casesOf] of Object.entries(KINDS)) {
  for (const { name, run } of casesOf(join(root, kind))) {
    try {
      await run();
      passed++;
    } catch (error) {
      failed++;
      console.log(`FAILED  ${kind}/${name}\n${error.message.replace(/^/gm, '        ')}`);
    }
  }
}
console.log(`${passed} passed, ${failed} failed`);
process.exitCode = failed > 0 ? 1 : 0;
