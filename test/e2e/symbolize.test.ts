import { spawnSync } from 'node:child_process';
import { closeSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, it } from 'vitest';
import { loadSymbols } from '../../src/analysis/symbols.js';
import { eventually, start } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

const ELF = 'demo/pump-1.4.2.elf';
const folder = scratchFolder();

it('answers a file of more than one batch in its own order, past a word that is no address', () => {
  const addresses = Array.from({ length: 70_000 }, (_, i) =>
    i % 999 === 0 ? 2n ** 64n - 2n : BigInt((i * 7919) % 0x900),
  );
  const words = addresses.map((address) => address.toString(16).padStart(16, '0'));
  const path = join(folder, 'addresses');
  writeFileSync(path, words.toSpliced(5, 0, 'main').join(',\n'));
  const input = openSync(path, 'r');
  const { stdout, stderr, status } = spawnSync(
    process.execPath,
    ['dist/cli/launcher.cjs', 'symbolize', '--elf', ELF, '--json'],
    {
      stdio: [input, 'pipe', 'pipe'],
      encoding: 'utf8',
      maxBuffer: 2 ** 26,
    },
  );
  closeSync(input);
  const symbols = loadSymbols(readFileSync(ELF));
  expect(stdout === addresses.map((address) => `${JSON.stringify(symbols.symbolize(address))}\n`).join('')).toBe(true);
  expect([status, stderr]).toEqual([1, 'fieldtrace: "main" is not an address. Write it in hex, like 0x59c.\n']);
});

it('answers each line of a pipe without waiting for the next', async () => {
  const { child, output, done } = start(['symbolize', '--elf', ELF]);
  child.stdin.write('0x7000000\n');
  await eventually(() => expect(output.stdout).toBe('0x07000000 ??\n'));
  child.stdin.end('0x6000000');
  expect(await done).toEqual({ stdout: '0x07000000 ??\n0x06000000 ??\n', stderr: '', status: 0 });
});
