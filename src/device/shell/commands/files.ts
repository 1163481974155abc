import { FileError } from '../../files/errors.js';
import type { FileInfo } from '../../files/fat-volume.js';
import type { FileSystem } from '../../files/file-system.js';
import { textMonitor } from '../../kernel/monitors.js';
import { inert } from '../../log/layouts.js';
import { decodeUtf8 } from '../../utf8.js';
import { CommandError, integerOf, ShellStatus } from '../command.js';
import type { Command, CommandContext, Handler, Session } from '../interfaces.js';
import { runScript } from '../script.js';

const MAX_SHOWN_BYTES = 64 * 1024;
const MAX_SCRIPT_DEPTH = 8;

type FileHandler = (files: FileSystem, path: string, context: CommandContext) => ReturnType<Handler>;

/** `fs` and `source`. Each session has its own working folder. */
export function fileCommands(shared: FileSystem): Command[] {
  const views = new WeakMap<Session, { files: FileSystem; depth: number }>();
  const viewOf = ({ session }: CommandContext) => {
    const view = views.get(session) ?? { files: shared.fork(), depth: 0 };
    views.set(session, view);
    return view;
  };
  const command = (name: string, usage: string, help: string, run: FileHandler): Command => ({
    ...{ name, help, usage: usage || undefined },
    args: {
      min: usage.split('[')[0]?.match(/</g)?.length ?? 0,
      max: usage.includes('...') ? undefined : (usage.match(/</g)?.length ?? 0),
    },
    run(context) {
      try {
        return run(viewOf(context).files, context.args[0] ?? '.', context);
      } catch (error) {
        throw error instanceof FileError ? new CommandError(error.message, ShellStatus.failed) : error;
      }
    },
  });
  const ofDisk = (name: 'mount' | 'unmount' | 'format', help: string): Command => ({
    ...command(name, '<disk>', help, (files, disk) => files[name](disk)),
    subcommands: () => shared.disks.map((disk) => ({ name: disk.name })),
  });
  const line =
    (offset?: 'end'): FileHandler =>
    (files, path, { args }) =>
      files.write(path, `${args.slice(1).join(' ')}\n`, offset);

  const subcommands = [
    command('append', '<file> <text>...', 'Add a line to a file.', line('end')),
    command('cat', '<file>', 'Show a file as text.', (files, path, context) => {
      textMonitor(context, decodeUtf8(files.read(path, 0, MAX_SHOWN_BYTES)));
      context.session.screen.endLine();
      if (files.stat(path).size > MAX_SHOWN_BYTES) context.warn('That is the first 64 KiB. "fs read" shows the rest.');
    }),
    command('cd', '<folder>', 'Change the working folder.', (files, path) => files.cd(path)),
    command('disks', '', 'List the disks, and the room on those that are mounted.', (files, _, { print }) => {
      for (const { name, disk, usage } of files.disks) {
        print(
          '%s: %d blocks, %s',
          name,
          disk.blockCount,
          usage ? `${usage.type}, ${usage.freeBytes} of ${usage.totalBytes} bytes free` : 'not mounted',
        );
      }
    }),
    ofDisk('format', 'Erase a disk that is not mounted.'),
    command('ls', '[<folder>]', 'List a folder.', (files, path, { print }) => {
      for (const info of files.ls(path)) print(describe(info));
    }),
    command('mkdir', '<folder>', 'Make a folder.', (files, path) => files.mkdir(path)),
    ofDisk('mount', 'Make a disk the folder /DISK.'),
    command('pwd', '', 'Show the working folder.', (files, _, { print }) => print(inert(files.cwd))),
    command(
      'read',
      '<file> [<count> [<offset>]]',
      'Show a file in hex.',
      (files, path, { args: [, count = '256', start = '0'], hexdump }) => {
        const offset = integerOf(start, 'the offset');
        hexdump(files.read(path, offset, integerOf(count, 'the count', MAX_SHOWN_BYTES)), offset);
      },
    ),
    command('rm', '<path>', 'Remove a file or an empty folder.', (files, path) => files.rm(path)),
    command('stat', '<path>', 'Describe a file or a folder.', (files, path, { print }) =>
      print(describe(files.stat(path))),
    ),
    ofDisk('unmount', 'Put a disk away.'),
    command('write', '<file> <text>...', 'Make a line the whole of a file.', line()),
  ];
  const source = command(
    'source',
    '<file>',
    'Run the lines of a file, up to the first that fails.',
    (files, path, context) => {
      const [view, text] = [viewOf(context), decodeUtf8(files.read(path))];
      if (view.depth >= MAX_SCRIPT_DEPTH)
        throw new CommandError(`scripts are nested more than ${MAX_SCRIPT_DEPTH} deep`);
      view.depth++;
      return runScript(context.session, text, () => context.signal.isStopped)
        .finally(() => view.depth--)
        .then(({ status, failedLine }) => {
          if (failedLine) context.error(inert(`${path}:${failedLine}: failed with ${status}`));
          return status;
        });
    },
  );
  return [{ name: 'fs', help: 'Disks and files.', subcommands }, source];
}

function describe({ name, isFolder, size, modified }: FileInfo): string {
  const time = modified > 0 ? new Date(modified).toISOString().slice(0, 19).replace('T', ' ') : '';
  return `${time.padEnd(19)} ${String(isFolder ? '' : size).padStart(10)} ${inert(name)}${isFolder && name !== '/' ? '/' : ''}`;
}
