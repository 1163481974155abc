import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, vi } from 'vitest';
import { scratchFolder } from '../../../../test/support/scratch.js';
import { render } from '../../../../test/support/terminal.js';
import { decode } from './run.js';

const FILE = join(scratchFolder(), 'long.log');
const LINES = '<inf> app: still running\r\n'.repeat(8000);
writeFileSync(FILE, LINES + readFileSync('demo/valve-unplugged-1.4.2.log', 'utf8') + LINES);

/** Decodes on a clock that moves by `stepMs` whenever it is read. */
async function run({ terminals, stepMs = 600 }: { terminals: string[]; stepMs?: number }) {
  const output = { stdout: '', stderr: '' };
  const wasTerminal = { stdout: process.stdout.isTTY, stderr: process.stderr.isTTY };
  let now = 0;
  vi.spyOn(Date, 'now').mockImplementation(() => (now += stepMs));
  vi.spyOn(console, 'error').mockImplementation((line) => process.stderr.write(`${line}\r\n`));
  for (const name of ['stdout', 'stderr'] as const) {
    process[name].isTTY = terminals.includes(name);
    vi.spyOn(process[name], 'write').mockImplementation((text) => {
      output[name] += text;
      return true;
    });
  }
  try {
    await decode(FILE, {});
  } finally {
    vi.restoreAllMocks();
    for (const name of ['stdout', 'stderr'] as const) process[name].isTTY = wasTerminal[name];
  }
  return output;
}

const WARNING = 'There is no ELF file, so the backtrace has only addresses. Add --elf FILE.';

describe('the progress of a decode', () => {
  it('shows on the terminal while the records go elsewhere, without colour, and leaves only the warnings', async () => {
    const { stdout, stderr } = await run({ terminals: ['stderr'] });
    expect(stderr).toMatch(/\r\d\d% of 0\.4 MB: long\.log[\s\S]*\r100% of/);
    expect(stderr).not.toMatch(/\x1b\[[\d;]*m/);
    expect((await render(stderr)).screen).toEqual([WARNING]);
    expect(stdout).toBe((await run({ terminals: [] })).stdout);
  });

  it.each([
    ['in a pipe', { terminals: [], stepMs: 10_000 }],
    ['among records on the terminal', { terminals: ['stdout', 'stderr'] }],
    ['for work that is soon done', { terminals: ['stderr'], stepMs: 1 }],
  ])('does not show %s', async (_, setting) => {
    expect((await run(setting)).stderr).toBe(`${WARNING}\r\n`);
  });
});
