import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Terminal } from '@xterm/headless';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { ConsoleView } from '../../src/cli/commands/attach/console-view.js';
import { listenAsBoard, SIM } from '../support/boards.js';
import { eventually, start } from '../support/cli.js';
import { describeWith } from '../support/describe-with.js';
import { demoFile } from '../support/fleet.js';
import { launch, watch } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';

const root = scratchFolder();

function inTerminal(args: string) {
  writeFileSync(
    join(root, 'run'),
    `stty cols 120 rows 100; exec "${process.execPath}" dist/cli/launcher.cjs attach ${args}`,
  );
  const program = launch('socat', ['-', `exec:sh ${join(root, 'run')},pty,setsid,ctty`], {
    NO_COLOR: '',
    TERM: 'xterm',
  });
  const terminal = new Terminal({ cols: 120, rows: 100, allowProposedApi: true });
  program.child.stdout.on('data', (bytes) => terminal.write(bytes));
  const rows = () => Array.from({ length: terminal.buffer.active.length }, (_, i) => terminal.buffer.active.getLine(i));
  const screen = () =>
    rows()
      .map((row) => row.translateToString(true))
      .join('\n')
      .trimEnd();
  const shows = (pattern) => eventually(() => expect(screen()).toMatch(pattern));
  const colourOf = (text: string) =>
    rows()
      .find((row) => row.translateToString().includes(text))
      .getCell(0)
      .getFgColor();
  return { ...program, screen, shows, colourOf, type: (keys: string) => program.child.stdin.write(keys) };
}

describeWith(['socat'], 'attach on a terminal', () => {
  it("edits the line itself for Zephyr's default telnet shell, which neither negotiates nor echoes", async () => {
    let received = '';
    const { at } = await listenAsBoard((socket) =>
      socket.on('data', (bytes) => {
        received += bytes.toString('latin1').replace(/\xff..|\0/gs, '');
        if (received.endsWith('\r')) socket.write('\r\n~$ ');
      }),
    );
    const { type, shows } = inTerminal(`telnet://${at}`);
    await shows(/Connected/);
    type('\r');
    await shows(/~\$$/);
    type('kernel versiom\x7fn');
    await shows(/~\$ kernel version$/);
    type('\r');
    await eventually(() => expect(received).toBe('\rkernel version\r'));
  });

  it('passes Tab and history through, and shows a crash in words above the prompt', async () => {
    const { type, shows, screen, exit } = inTerminal(`'${SIM}'`);
    await shows(/uart:~\$$/);
    type('sens\t\r\x1b[A\rfault nu\t\r');
    await shows(/#0 +moveValve[\s\S]+--- boot: Fault[\s\S]+uart:~\$$/);
    expect([screen().match(/pressure/g).length, screen().includes('#FT')]).toEqual([2, false]);
    type('\x1d');
    expect(await exit).toEqual([0, null]);
  });

  it('colours logs, sends Ctrl+C to the board, keeps the half-typed line, and records every byte', async () => {
    const { at, sockets } = await listenAsBoard();
    const { type, shows, colourOf, output } = inTerminal(
      `tcp://${at} --elf demo/pump-1.4.2.elf --record ${join(root, 'raw')}`,
    );
    await shows('Connected');
    const keys = watch(sockets[0]);
    type('\x03\x04\x1a');
    await keys.shows('\x03\x04\x1a');
    const sent = Buffer.concat([
      Buffer.from('<wrn> app: low\r\n\x1b]52;c;eA==\x07\r\n'),
      demoFile('dry-pipe-1.4.2.log'),
      Buffer.from('> hel'),
    ]);
    sockets[0].write(sent);
    await shows(/#0 .* per_pulse[\s\S]+\n> hel$/);
    expect([colourOf('app: low'), output.text.includes('\x1b]')]).toEqual([3, false]);
    expect(readFileSync(join(root, 'raw'))).toEqual(sent);
  });
});

it('attach loads the ELF file again when it is rebuilt, and not while it is broken', async () => {
  const elf = join(root, 'app.elf');
  copyFileSync('demo/pump-1.4.1.elf', elf);
  const { at, sockets } = await listenAsBoard();
  const attach = start(['attach', `tcp://${at}`, '--elf', elf, '--json']);
  await eventually(() => sockets[0].write('a line that shows that it is reading\n'));
  await eventually(() => expect(attach.output.stdout).toContain('reading'));
  writeFileSync(elf, readFileSync(elf).subarray(0, 100));
  await eventually(() => expect(attach.output.stderr).toContain('stays in use'));
  copyFileSync('demo/pump-1.4.2.elf', elf);
  await eventually(() => expect(attach.output.stderr).toContain('Loaded'));
  sockets[0].end(demoFile('dry-pipe-1.4.2.log'));
  expect((await attach.done).stdout).toMatch(/"state":"matched"/);
});

it('no input makes the view write a sequence that is not a harmless one', () => {
  const piece = fc.constantFrom(
    '\x1b',
    '[',
    ']',
    '?',
    '1',
    ';',
    'h',
    'm',
    'P',
    '\x9d',
    '\n',
    '#FT:',
    '#',
    'a',
    '\x07',
    '<err> a: ',
  );
  fc.assert(
    fc.property(fc.array(fc.array(piece)), (chunks) => {
      let written = '';
      const view = new ConsoleView(
        (text) => {
          written += text;
        },
        () => '',
      );
      for (const chunk of chunks) {
        view.push(Buffer.from(chunk.join('')));
        view.flush();
      }
      expect(written).not.toMatch(/\x1b(?!\[[\d;]*[A-HJKPmnsu@]|[78])|[\x80-\x9f]/);
    }),
  );
});
