import { CommandError, childNamed, childrenOf, commandAt, ShellStatus } from '../command.js';
import { helpFor, listCommands, wrap } from '../help.js';
import type { Command, CommandContext, Shell } from '../interfaces.js';

const INTRODUCTION =
  'Tab completes a command or lists the choices, and -h after a command describes it.\n' +
  'Keys: Ctrl with a b c d e f k l n p t u w, and Alt with b f r.';

export function basicCommands(shell: Shell): Command[] {
  return [
    { name: 'help', help: 'List the commands, or describe one.', usage: '[command...]', run: help },
    {
      name: 'help_json',
      help: 'List the commands as JSON.',
      args: { max: 0 },
      run: ({ print }) => print(JSON.stringify({ cmds: childrenOf(shell.root).map(toJson) })),
    },
    {
      name: 'history',
      help: 'Show the latest lines, newest first.',
      args: { max: 0 },
      run({ print, session }) {
        for (const [index, line] of session.history.all.entries()) print('[%3d] %s', index, line);
      },
    },
    { name: 'rem', help: 'Do nothing, for a remark.', run: () => ShellStatus.ok },
    {
      name: 'retval',
      help: "Show the last command's status.",
      args: { max: 0 },
      run: ({ print, session }) => print(String(session.lastStatus)),
    },
    {
      name: 'select',
      help: 'Take every line to follow a command. Alone, or by Alt+R, go back.',
      usage: '[command...]',
      run: select,
    },
    {
      name: 'logout',
      help: 'Ask for the password again.',
      args: { max: 0 },
      when: () => shell.login !== undefined,
      run: ({ session }) => session.lock(),
    },
    {
      name: 'date',
      help: 'Show the time in UTC.',
      args: { max: 0 },
      subcommands: [
        {
          name: 'get',
          help: "The same in Zephyr's layout. A clock that is not set counts from 1970.",
          run({ print }) {
            const time = new Date(shell.clock.now() ?? shell.clock.uptimeMs()).toISOString();
            print(`${time.slice(0, 10)} ${time.slice(11, 19)} UTC`);
          },
        },
      ],
      run({ print }) {
        const now = shell.clock.now();
        if (now === undefined) throw new CommandError('the clock has not been set', ShellStatus.failed);
        print(new Date(now).toISOString());
      },
    },
  ];
}

function help({ args, write, session: { shell, screen } }: CommandContext): void {
  const command = commandAt(shell.root, args);
  if (!command) throw new CommandError(`there is no command "${args.join(' ')}"`);
  if (args.length > 0) write(helpFor(command, screen.columns));
  else
    write(
      `${wrap(INTRODUCTION, 0, screen.columns)}\nAvailable commands:\n${listCommands(childrenOf(command), screen.columns)}`,
    );
}

/** `cmd` and `desc` are the keys that RIOT's test tools read. */
function toJson(command: Command): object {
  const subcommands = Array.isArray(command.subcommands) ? childrenOf(command).map(toJson) : undefined;
  return { cmd: command.name, desc: command.help ?? '', usage: command.usage, cmds: subcommands };
}

function select({ args, session, error }: CommandContext): number {
  const path: Command[] = [];
  for (const word of args) {
    const child = childNamed(path.at(-1) ?? session.shell.root, word);
    if (child) path.push(child);
  }
  const last = path.at(-1);
  if (path.length < args.length || (last && last.subcommands === undefined && last.args?.max === 0)) {
    error('Cannot select command');
    return ShellStatus.invalid;
  }
  session.selection = path;
  return ShellStatus.ok;
}
