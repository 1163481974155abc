import { type Command, CommandError, integerOf, ShellStatus } from '../../device/index.js';

const MIN_PERIOD_MS = 100;

/** Fails a command for which the device is in the wrong state. */
export function need(condition: unknown, problem: string): asserts condition {
  if (!condition) throw new CommandError(problem, ShellStatus.denied);
}

export function periodOf(text: string | undefined): number {
  const ms = integerOf(text, 'The period');
  if (ms < MIN_PERIOD_MS) throw new CommandError(`The period must be at least ${MIN_PERIOD_MS} ms.`);
  return ms;
}

/** The tree, in which only the commands that just show something run while `isLocked`. */
export function lockable(tree: Command, isLocked: () => boolean): Command {
  const { name, run, subcommands } = tree;
  if (['status', 'type', 'type_cred', 'get_active'].includes(name)) return tree;
  return {
    ...tree,
    subcommands: typeof subcommands === 'object' ? subcommands.map((each) => lockable(each, isLocked)) : subcommands,
    run:
      run &&
      ((context) => {
        need(!isLocked(), 'Sensor aggregation is running. Stop it first, with "functions".');
        return run(context);
      }),
  };
}
