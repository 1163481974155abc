import { describe, expect, it } from 'vitest';
import { createDevice, MemoryTerminal, ShellStatus, VirtualClock } from '../index.js';

function setUp(shell = {}, session = {}) {
  const clock = new VirtualClock();
  const device = createDevice({ clock, shell });
  const terminal = new MemoryTerminal(device.shell, { name: 'uart', ...session });
  const lines = [];
  device.shell.add({ name: 'say', run: ({ args }) => void lines.push(args.join(' ')) });
  return { ...device, clock, terminal, lines, log: device.logger.module('app') };
}

it.each([
  ['shell backends', 0, 'Active shell backends:\n   0. :uart:~$  (uart)\n   1. : (code)\n'],
  ['shell echo x', -22, 'echo: unknown parameter: x\n'],
  ['shell colors', 1, expect.stringContaining('Subcommands:')],
  ['shell stats show', 0, 'Lost logs: 0\n'],
  ['resize x', -22, 'resize: unknown parameter: x\n'],
  ['date get', 0, '1970-01-01 00:00:00 UTC\n'],
  ['kernel uptime -x', -5, 'Unsupported option: -x\n'],
  ['kernel sleep soon', -22, 'Unable to parse input (err -22)\n'],
  ['kernel heap', 0, 'free:           65536\nallocated:      0\nmax. allocated: 0\n'],
  ['kernel threads', 0, 'Scheduler: 0 since last call\nThreads:\n'],
  ['kernel stacks', 0, ''],
  ['kernel thread kill 0x7', -22, 'Thread ID 0x7 is not valid\n'],
  ['kernel log_level nope 1', -22, 'Unable to find log source: nope\n'],
  ['kernel log_level app 5', 1, expect.stringMatching(/^Invalid log level: 5\nlog_level - /)],
  ['log list_backends', 0, 'ring\n\t- Status: enabled\n\t- ID: 1\n\nuart\n\t- Status: enabled\n\t- ID: 2\n\n'],
  ['log backend uart enable loud', -8, 'Invalid severity: loud\n'],
  ['log backend uart enable dbg nope app', 0, 'nope: unknown source name.\napp: level set to inf.\n'],
  ['device init nope', -19, 'Device unknown (nope)\n'],
])('"%s" answers as in Zephyr', async (line, status, output) => {
  expect(await setUp().shell.execute(line)).toEqual({ status, output });
});

it('device init starts a driver once, and device list takes a filter', async () => {
  const { shell, kernel } = setUp();
  let isReady = false;
  const init = () => {
    isReady = true;
  };
  kernel.drivers.push(
    { name: 'adc', isReady: () => isReady, init },
    { name: 'dac', isReady: () => false, init: () => -5 },
  );
  expect(await shell.runScript('device init adc\ndevice init adc\ndevice list ad\ndevice init dac')).toMatchObject({
    status: -5,
    output:
      'Device adc initialized successfully\nDevice adc is already initialized\ndevices:\n- adc (READY)\nDevice dac initialization failed with err=-5\n',
  });
});

it('kernel log_level reaches sessions that come later, and leaves the built-in level', async () => {
  const { shell } = setUp();
  await shell.execute('kernel log_level app 1');
  expect(new MemoryTerminal(shell).type('log status\r')).toMatch(/app +\| err +\| inf/);
});

it('a suspended service does not wake until it is resumed', async () => {
  const { shell, kernel, clock } = setUp();
  const service = kernel.services.start('poller', async ({ sleep }) => {
    for (;;) await sleep(100);
  });
  const after = async (line: string) => {
    await shell.execute(`kernel thread ${line}`);
    await clock.advance(250);
    return [service.state, service.wakeUps];
  };
  expect(await after('suspend 0x1')).toEqual(['waiting', 0]);
  expect(await after('resume poller')).toEqual(['waiting', 3]);
  expect((await after('kill 1'))[0]).toBe('stopped');
});

describe('keys', () => {
  it.each([
    ['shell backspace_mode backspace\rsay abc\x1b[D\x7f\r', ['ab']],
    ['shell backspace_mode delete\rsay abc\x1b[D\x7f\r', ['ac']],
    ['shell echo off\rsay ab\b\x01\tc\x1b[A\r', ['abc']],
    ['say a\rsay b\rsay c\x10\x10\x10\r', ['a', 'b', 'c']],
    ['say a\rsay b\r\x10\b\x10\r', ['a', 'b', 'b']],
  ])('%j', (keys, expected) => {
    const { terminal, lines } = setUp();
    terminal.type(keys);
    expect(lines).toEqual(expected);
  });

  it.each([
    ['\n\r', 1],
    ['\r\n\n', 1],
    ['\r\n\r\n', 2],
    ['\n\n\r', 2],
  ])('%j ends %d lines', (keys, count) => {
    const { terminal } = setUp();
    terminal.take();
    expect(terminal.type(`rem${keys}`).match(/uart/g)).toHaveLength(count);
  });

  it('leave as many lines in the history as its bytes hold', () => {
    const { terminal } = setUp({ historyBytes: 512 });
    for (let i = 10; i < 50; i++) terminal.type(`rem ${i}\r`);
    expect(terminal.session.history.all).toEqual(Array.from({ length: 19 }, (_, i) => `rem ${49 - i}`));
  });

  it('and timers are kernel events, but a password is not', async () => {
    const { kernel, terminal, clock } = setUp();
    const seen = [];
    kernel.events.subscribe('kernel.key', (key) => seen.push(key.text ?? key.name));
    kernel.events.subscribe('kernel.tick', (tick) => seen.push(Object.values(tick).join()));
    kernel.every(10, 'poll');
    kernel.after(15, 'once');
    terminal.type('a\x1b[A');
    terminal.session.isObscured = true;
    terminal.type('secret');
    await clock.advance(20);
    expect(seen).toEqual(['a', 'up', 'poll,true,10', 'once,false,15', 'poll,true,20']);
  });
});

it('a stopped session is silent and deaf until it is started', async () => {
  const { terminal, log, clock, lines, shell } = setUp({}, { startsStopped: true });
  const { session } = terminal;
  shell.add({ name: 'quit', run: () => session.stop() });
  log.error('missed');
  await clock.advance(1);
  expect([terminal.type('say a\r'), session.stop()]).toEqual(['', ShellStatus.unsupported]);
  expect([session.start(), session.start()]).toEqual([0, ShellStatus.unsupported]);
  expect(terminal.type('say b\rquit\rsay c\r')).toMatch(/^\r\n.*uart:~\$ .*quit\r\n$/s);
  session.start();
  terminal.type('say d\r');
  expect(lines).toEqual(['b', 'd']);
});

it('in a panic, logs that wait and logs that follow are printed at once, even to a busy port', () => {
  const { shell, log, logger } = setUp();
  const output = [];
  shell.connect({ write: (text) => output.push(text), isBusy: () => true });
  log.warning('before');
  expect(output.join('')).not.toContain('before');
  logger.panic();
  log.error('after');
  expect(output.join('')).toMatch(/app: before.*\r\n.*app: after.*\r\n$/);
});

it('a write just past a heap block is a fault, whatever its size', () => {
  const { heap, memory } = setUp();
  for (const size of [1, 8, 16, 24]) {
    const [first] = [heap.malloc(size), heap.malloc(size)];
    expect(() => memory.write('u8', first + size, 1)).toThrow('outside any allocation');
  }
});
