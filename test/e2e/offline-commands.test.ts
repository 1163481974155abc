import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { fieldtrace, jsonLines } from '../support/cli.js';

const ELF = 'demo/pump-1.4.2.elf';
const LOG = 'demo/valve-unplugged-1.4.2.log';

describe('decode', () => {
  it('shows the logs and the backtrace, in colour only when asked or on a terminal', async () => {
    const { stdout, stderr, status } = await fieldtrace(['decode', LOG, '--elf', ELF]);
    expect([status, stderr]).toEqual([0, '']);
    expect(stdout).toMatch(
      /ERR valve: no answer[\s\S]*Crash: Bus fault: write to 0x3f000010[\s\S]*valve_write \(.*position=60\) at \S+pump\.c:\d+ \[inlined\]/,
    );
    expect(stdout).not.toMatch(/\x1b|Unknown error|#CD:/);
    expect((await fieldtrace(['decode', LOG], { env: { FORCE_COLOR: '1' } })).stdout).toContain('\x1b[31mERR');
  });

  it('prints records as JSON from standard input, and asks for the ELF on stderr', async () => {
    const { stdout, stderr } = await fieldtrace(['decode', '-', '--json'], { input: readFileSync(LOG) });
    const crash = jsonLines(stdout).find((record) => record.type === 'crash');
    expect(crash.frames.map(Object.keys)).toEqual([
      ['address', 'trust'],
      ['address', 'trust'],
    ]);
    expect(crash).not.toHaveProperty('capture');
    expect(stderr).toMatch(/Add --elf/);
  });

  it('lets no escape sequence from a device reach the terminal', async () => {
    const { stdout } = await fieldtrace(['decode', '-'], {
      input: 'I: the title \x1b]0;is not set\x07 by this \u009b2J line\n',
    });
    expect(stdout).toMatch(/^INF the title [ -~]+ line\n$/);
  });
});

describe('symbolize', () => {
  it('takes addresses as arguments or on standard input', async () => {
    const { registers } = jsonLines((await fieldtrace(['decode', LOG, '--json'])).stdout).find(
      (record) => record.type === 'crash',
    );
    const fromArguments = await fieldtrace(['symbolize', '--elf', ELF, '--json', registers.pc, '0x7000000']);
    expect(jsonLines(fromArguments.stdout)).toMatchObject([
      { address: registers.pc, frames: [{ function: 'valve_write' }, { function: 'valve_move' }] },
      { address: '0x07000000', frames: [] },
    ]);
    const fromInput = await fieldtrace(['symbolize', '--elf', ELF, '--json'], {
      input: `${registers.pc}\r\n\r\n7000000`,
    });
    expect(fromInput.stdout).toBe(fromArguments.stdout);
  });
});

it.each([
  [['decode', 'none.log'], 1, /none\.log: There is no such file/],
  [['decode', 'demo'], 1, /is a folder/],
  [['decode', ELF], 1, /ELF file, not output.*--elf/],
  [['decode', LOG, '--elf', 'package.json'], 1, /package\.json: This is not an ELF file\. Use/],
  [['decode', LOG, '--elf', LOG], 1, /coredump, not an ELF/],
  [['decode', LOG, '--format', 'morse'], 2, /no format "morse"\. Use/],
  [['decode'], 2, /missing required argument/],
  [['symbolize', '--elf', ELF, 'main'], 2, /not an address/],
  [['symbols', 'upload', ELF], 2, /FIELDTRACE_ADMIN_TOKEN/],
  [['attach', 'carrier-pigeon'], 2, /not a link/],
  [['attach', 'tcp://127.0.0.1'], 2, /HOST:PORT/],
  [['attach', 'exec:exit 3'], 1, /status 3/],
  [['serve', '--port', 'x'], 2, /port is a number/],
])('%j fails with one line', async (args, status, message) => {
  const result = await fieldtrace(args);
  expect(result).toMatchObject({ status, stdout: '', stderr: expect.stringMatching(message) });
  expect(result.stderr.trimEnd()).not.toContain('\n');
});

it('has help with an example for every command', async () => {
  const { stdout } = await fieldtrace(['--help']);
  const commands = [
    ...stdout
      .split('Commands:')[1]
      .split('Example')[0]
      .matchAll(/^ {2}([a-z-]+)/gm),
  ].map(([, name]) => [name]);
  expect(commands.length).toBeGreaterThan(4);
  for (const command of [...commands.filter(([name]) => name !== 'help'), ['symbols', 'upload']]) {
    expect(await fieldtrace([...command, '--help'])).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/Examples?:\n {2}fieldtrace /),
    });
  }
});
