import { Stopped, StopSignal } from '../../stop-signal.js';
import { dictionary, refuse, ShellStatus } from '../command.js';
import type { Command, CommandContext, Session, Shell } from '../interfaces.js';

const ANSWER_MS = 1000;
const NONE = { max: 0 };

export function terminalCommands(shell: Shell): Command[] {
  return [
    { name: 'clear', help: 'Clear the screen.', args: NONE, run: ({ session }) => session.screen.clear() },
    {
      name: 'resize',
      help: 'Ask the terminal for its size.',
      args: { max: 1 },
      run: (context) => (context.args.length > 0 ? unknownParameter(context) : resize(context)),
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
          run({ print }) {
            print('Active shell backends:');
            for (const [index, { currentPrompt, options }] of shell.sessions.entries())
              print('  %2d. :%s (%s)', index, currentPrompt, options.name ?? 'shell');
          },
        },
        {
          name: 'backspace_mode',
          help: 'Choose what the code 0x7F does.',
          subcommands: dictionary(
            [
              {
                name: 'backspace',
                value: true,
                help: 'Backspace has a code of its own, so 0x7F erases under the cursor.',
              },
              {
                name: 'delete',
                value: false,
                help: 'Backspace sends the code of Delete, so 0x7F erases before the cursor.',
              },
            ],
            ({ session }, value) => void Object.assign(session.editor, { ruboutIsDelete: value }),
          ),
        },
        toggle('colors', 'colours', ({ screen }) => screen, 'hasColours'),
        toggle('vt100', 'control sequences', ({ screen }) => screen, 'hasVt100'),
        toggle('prompt', 'the prompt', (session) => session, 'showsPrompt'),
        {
          ...toggle('echo', 'the echo of typing, and with it the editing keys', ({ editor }) => editor, 'isEchoing'),
          args: { max: 1 },
          run: (context) =>
            context.args.length > 0
              ? unknownParameter(context)
              : context.print(`Echo status: ${context.session.editor.isEchoing ? 'on' : 'off'}`),
        },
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
              run({ print, session: { logs, keys } }) {
                print('Lost logs: %d', logs.dropped);
                if (keys.dropped > 0) print('Lost keys: %d', keys.dropped);
              },
            },
          ],
        },
      ],
    },
  ];
}

function unknownParameter(context: CommandContext): number {
  return refuse(context, `${context.name}: unknown parameter: ${context.args[0]}`);
}

function toggle<Key extends string>(
  name: string,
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
    help: `Switch ${what}.`,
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
  if (!answer) warn('No response from the terminal, assumed 80x24 screen size');
  return answer ? ShellStatus.ok : ShellStatus.notRun;
}
