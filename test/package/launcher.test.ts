import { cpSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { ROOT, run } from '../support/firmware.js';
import { scratchFolder } from '../support/scratch.js';

const DECODE = ['decode', 'demo/dry-pipe-1.4.2.log', '--elf', 'demo/pump-1.4.2.elf'];
const copy = scratchFolder();
const launch = (root: string, args: string[]) => run(process.execPath, [join(root, 'dist/cli/launcher.cjs'), ...args]);

it('runs the short commands the same with its bytecode, with damaged bytecode, and with none', () => {
  for (const name of ['dist/cli', 'package.json']) cpSync(join(ROOT, name), join(copy, name), { recursive: true });
  symlinkSync(join(ROOT, 'node_modules'), join(copy, 'node_modules'), 'junction');
  const caches = readdirSync(join(copy, 'dist/cli')).filter((name) => name.endsWith('.cache'));
  expect(caches).toEqual([`short-${process.version}-${process.platform}-${process.arch}.cache`]);
  const bytecode = join(copy, 'dist/cli', caches[0]);
  const outputs = (root: string) => [DECODE, ['--help']].map((args) => launch(root, args));
  const expected = outputs(ROOT);
  expect(expected[0]).toContain('flow_update (window=');

  writeFileSync(bytecode, 'not bytecode');
  expect(outputs(copy)).toEqual(expected);
  rmSync(bytecode);
  expect(outputs(copy)).toEqual(expected);
});
