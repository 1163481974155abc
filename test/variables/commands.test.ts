import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { eventually, fieldtrace, jsonLines, SECRETS, startServer } from '../support/cli.js';
import { scratchFolder } from '../support/scratch.js';

const [LOG, ELF] = ['demo/dry-pipe-1.4.2.log', 'demo/pump-1.4.2.elf'];
const CRASH = [LOG, '--elf', ELF];
const folder = scratchFolder();

const crashIn = async (...flags: string[]) =>
  jsonLines((await fieldtrace(['decode', ...CRASH, '--json', ...flags])).stdout).find(({ type }) => type === 'crash');
const frameOf = async (name: string) => String((await crashIn()).frames.findIndex((frame) => frame.function === name));

describe('decode', () => {
  it('shows the arguments, and with --variables the locals too', async () => {
    const [plain, full] = await Promise.all(
      [[], ['--variables', '--no-source']].map((flags) => fieldtrace(['decode', ...CRASH, ...flags])),
    );
    expect(plain.stdout).toMatch(/ control_cycle \(cycle=6\) at /);
    expect(plain.stdout).toMatch(/> \d+ \| +return total \/ pulses;/);
    expect(plain.stdout).not.toContain('{millilitres = ');
    expect(full.stdout).toMatch(/ control_cycle \(cycle=6\) at .*\n +window = \{millilitres = \d+, pulses = 0\}\n/);
  });

  it('has variables in JSON only when asked, and then in every frame', async () => {
    expect((await crashIn()).frames.some((frame) => frame.variables)).toBe(false);
    expect((await crashIn('--variables')).frames.every((frame) => Array.isArray(frame.variables))).toBe(true);
  });
});

describe('print', () => {
  it('gives a line for each expression, and goes on after a wrong one', async () => {
    const frame = await frameOf('control_cycle');
    const { stdout, stderr, status } = await fieldtrace([
      'print',
      ...CRASH,
      '--frame',
      frame,
      'cycle',
      'pulses',
      'window.pulses',
      '--json',
    ]);
    expect(jsonLines(stdout).map(({ name, value }) => [name, value])).toEqual([
      ['cycle', '6'],
      ['window.pulses', '0'],
    ]);
    expect([stderr, status]).toEqual([expect.stringMatching(/pulses: There is no variable pulses here\. Frame 0,/), 1]);
  });

  it("lists a frame's variables, or globals", async () => {
    expect((await fieldtrace(['print', ...CRASH, '--frame', await frameOf('main')])).stdout).toContain('cycle = 6\n');
    expect((await fieldtrace(['print', ...CRASH, '--globals', 'FAULTS'])).stdout).toMatch(/^faults = \{\n.*"MPU"/s);
  });

  it('asks for the ELF file', async () => {
    expect(await fieldtrace(['print', LOG, 'cycle'])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('Add --elf'),
    });
  });

  it('reads a stored crash, whose report holds no variables', async () => {
    const server = await startServer(['--data', folder]);
    const env = { ...SECRETS, FIELDTRACE_SERVER: server.url };
    await fieldtrace(['symbols', 'upload', ELF, '--software-version', '1.4.2'], { env });
    await server.ingest(readFileSync(LOG), { 'x-device-id': 'pump-1', 'x-software-version': '1.4.2' });
    const { id } = await eventually(async () => {
      const [crash] = (await server.get('crashes')).items;
      expect(crash.symbols.state).toBe('matched');
      return crash;
    });
    const { stdout } = await fieldtrace(
      ['print', `${id}`, '--frame', await frameOf('control_cycle'), 'window.pulses'],
      { env },
    );
    expect(stdout).toBe('window.pulses = 0\n');
    expect(JSON.stringify(await server.get(`crashes/${id}`))).not.toContain('millilitres');
    await server.stop();
  });
});
