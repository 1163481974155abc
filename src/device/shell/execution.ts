import { messageOf } from '../../model/errors.js';
import { hexdump } from '../hexdump.js';
import type { Style } from '../kernel/screen.js';
import { format } from '../log/format.js';
import { inert } from '../log/layouts.js';
import { Stopped, type StopSignal } from '../stop-signal.js';
import { CommandError, childNamed, ShellStatus } from './command.js';
import { getopt } from './getopt.js';
import { helpFor } from './help.js';
import type { Command, CommandContext, Session } from './interfaces.js';
import { resolve } from './resolve.js';
import { splitWords } from './words.js';

/** A handler that does not wait gives its status at once, so that typed-ahead lines follow in the same turn. */
export type Outcome = number | Promise<number>;

export function runLine(session: Session, line: string, signal: StopSignal): Outcome {
  const { screen, shell } = session;
  const { fallback, maxWords = 20 } = shell.options;
  const refuse = (message: string): number => {
    screen.write(`${inert(message)}\n`, 'error');
    return ShellStatus.notRun;
  };
  const found = resolve(line, shell.root, pathFor(session, line), maxWords);
  switch (found.kind) {
    case 'refused':
      return refuse(found.message);
    case 'help':
      screen.write(helpFor(found.command, screen.columns));
      return ShellStatus.helpShown;
    case 'unknown': {
      const [name = '', ...args] = found.words;
      return fallback
        ? invoke({ name, run: fallback }, [], args, session, signal)
        : refuse(`${name}: command not found`);
    }
    case 'run':
      return invoke(found.command, found.parents, found.args, session, signal);
  }
}

function pathFor({ shell, selection, base }: Session, line: string): readonly Command[] {
  // `select` alone leaves a selection, for links that cannot send Alt+R.
  if (selection.length > 0 && !(line === 'select' && base.length === 0)) return selection;
  const module = childNamed(shell.root, shell.options.defaultModule ?? '');
  return module && childNamed(module, splitWords(line)[0]?.text ?? '') ? [module] : [];
}

function invoke(command: Command, parents: string[], args: string[], session: Session, signal: StopSignal): Outcome {
  const context = contextFor(command, parents, args, session, signal);
  const { min = 0, max = Number.POSITIVE_INFINITY } = command.args ?? {};
  if (args.length < min || args.length > max) {
    context.error(`${command.name}: wrong parameter count`);
    context.help();
    return ShellStatus.invalid;
  }
  // What was typed in secret is shown to no hook.
  const { beforeCommand, afterCommand } = session.isObscured ? {} : session.shell.options;
  const words = [...parents, command.name, ...args];
  const finish = (status: unknown): number => {
    const result = typeof status === 'number' ? status : ShellStatus.ok;
    afterCommand?.(result, words);
    return result;
  };
  const fail = (error: unknown): number => {
    if (error instanceof Stopped) return finish(ShellStatus.interrupted);
    context.error(inert(`${command.name}: ${messageOf(error)}`));
    if (error instanceof CommandError) return finish(error.status);
    session.shell.options.onError?.(error);
    return finish(ShellStatus.failed);
  };
  let result: ReturnType<NonNullable<Command['run']>>;
  try {
    beforeCommand?.(words);
    result = command.run?.(context);
  } catch (error) {
    return fail(error);
  }
  return result instanceof Promise ? result.then(finish, fail) : finish(result);
}

function contextFor(
  command: Command,
  parents: string[],
  args: string[],
  session: Session,
  signal: StopSignal,
): CommandContext {
  const { screen, keys, shell } = session;
  const write = (text: string, style?: Style): void => {
    if (!signal.isStopped) session.write(text, style);
  };
  const line =
    (style: Style) =>
    (text = '', ...values: unknown[]): void =>
      write(`${values.length > 0 ? format(text, ...values) : text}\n`, style);
  return {
    ...{ name: command.name, args, parents, session, signal, write },
    print: line('normal'),
    info: line('info'),
    warn: line('warning'),
    error: line('error'),
    hexdump: (bytes, address) => write(hexdump(bytes, address)),
    help() {
      write(helpFor(command, screen.columns));
      return ShellStatus.helpShown;
    },
    getopt: (spec) => getopt(args, spec),
    sleep: (ms) => signal.sleep(shell.clock, ms),
    readKey: () => keys.read(signal),
    tryReadKey: () => keys.tryRead(),
  };
}
