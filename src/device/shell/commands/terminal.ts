import { Stopped, StopSignal } from '../../stop-signal.js';
import { dictionary, ShellStatus } from '../command.js';
import type { Command, CommandContext, Session, Shell } from '../interfaces.js';

const ANSWER_MS = 500;
const NONE = { max: 0 };

export function terminalCommands(shell: Shell): Command[] {
  return [
    { name: 'clear', help: 'Clear the screen.', args: NONE, run: ({ session }) => session.screen.clear() },
    {
      name: 'resize',
      help: 'Ask the terminal for its size.',
      args: NONE,
      run: resize,
      subcommands: [
        {
          name: 'default',
          help: 'Set the terminal to 80 columns, which also clears it.',
          args: NONE,
          run({ session }) {
            session.screen.write('\x1b[?3l');
            session.screen.clear();
            session.resize(80, 24);
          },
        },
      ],
    },
    {
      name: 'shell',
      help: 'Settings of this session.',
      subcommands: [
        {
          name: 'backends',
          help: 'List the open sessions.',
          args: NONE,
          run({ print, session: own }) {
            for (const session of shell.sessions)
              print(`${session === own ? '*' : ' '} ${session.options.name ?? 'shell'}`);
          },
        },
        {
          name: 'backspace_mode',
          help: 'Choose what the code 0x7F does.',
          subcommands: dictionary(
            [
              { name: 'backspace', value: false, help: 'Erase before the cursor.' },
              { name: 'delete', value: true, help: 'Erase under the cursor.' },
            ],
            ({ session }, value) => void Object.assign(session.editor, { ruboutIsDelete: value }),
          ),
        },
        toggle('colors', 'Colors', 'colours', ({ screen }) => screen, 'hasColours'),
        toggle('vt100', 'VT100', 'control sequences', ({ screen }) => screen, 'hasVt100'),
        toggle('prompt', 'Prompt', 'the prompt', (session) => session, 'showsPrompt'),
        toggle('echo', 'Echo', 'the echo of typing', ({ editor }) => editor, 'isEchoing'),
        {
          name: 'stats',
          help: 'What this session has lost.',
          subcommands: [
            {
              name: 'reset',
              help: 'Count from zero.',
              args: NONE,
              run({ session: { logs, keys } }) {
                logs.dropped = 0;
                keys.dropped = 0;
              },
            },
            {
              name: 'show',
              help: 'Show the counts.',
              args: NONE,
              run: ({ print, session }) =>
                print('Lost logs: %d\nLost keys: %d', session.logs.dropped, session.keys.dropped),
            },
          ],
        },
      ],
    },
  ];
}

function toggle<Key extends string>(
  name: string,
  title: string,
  what: string,
  owner: (session: Session) => Record<Key, boolean>,
  key: Key,
): Command {
  const choices = [false, true].map((value) => ({
    name: value ? 'on' : 'off',
    value,
    help: `Turn it ${value ? 'on' : 'off'}.`,
  }));
  return {
    name,
    help: `Show or switch ${what}.`,
    args: NONE,
    run: ({ print, session }) => print(`${title} status: ${owner(session)[key] ? 'on' : 'off'}`),
    subcommands: dictionary(choices, ({ session }, value) => {
      owner(session)[key] = value;
    }),
  };
}

/** Sends the cursor to the far corner, and asks where it is. */
async function resize({ session, signal, warn }: CommandContext): Promise<number> {
  const patience = new StopSignal();
  const cancels = [session.shell.clock.after(ANSWER_MS, () => patience.stop()), signal.onStop(() => patience.stop())];
  session.screen.write('\x1b7\x1b[250B\x1b[250C\x1b[6n');
  const answer = await session.keys
    .read(patience, ({ name }) => name === 'position')
    .catch((error: unknown) => {
      if (!(error instanceof Stopped)) throw error;
    });
  for (const cancel of cancels) cancel();
  session.screen.write('\x1b8');
  const [rows = 24, columns = 80] = answer?.text?.split(';').map(Number) ?? [];
  session.resize(columns, rows);
  if (!answer) warn('The terminal did not answer, so it is taken to be 80 by 24.');
  return answer ? ShellStatus.ok : ShellStatus.notRun;
}
