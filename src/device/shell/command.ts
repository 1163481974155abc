import type { Command, CommandContext, Handler } from './interfaces.js';

/** The statuses that the shell itself gives, with Zephyr's numbers. */
export const ShellStatus = {
  ok: 0,
  helpShown: 1,
  interrupted: -4,
  failed: -5,
  notRun: -8,
  denied: -13,
  invalid: -22,
  unsupported: -134,
} as const;

/** Ends a command with its message in red and a status. */
export class CommandError extends Error {
  override readonly name = 'CommandError';

  constructor(
    message: string,
    readonly status: number = ShellStatus.invalid,
  ) {
    super(message);
  }
}

/** Shows a message as it is, where a `CommandError` would put the command's name in front, and returns the status. */
export function refuse({ error }: CommandContext, message: string, status: number = ShellStatus.invalid): number {
  error(message);
  return status;
}

function allChildrenOf({ subcommands = [] }: Command): Command[] {
  return (typeof subcommands === 'function' ? subcommands() : subcommands).filter(
    (command) => command.when?.() ?? true,
  );
}

/** Those that help, Tab and wildcards know. */
export function childrenOf(parent: Command): Command[] {
  return allChildrenOf(parent).filter(({ isHidden }) => !isHidden);
}

export function childNamed(parent: Command, name: string): Command | undefined {
  return allChildrenOf(parent).find((command) => command.name === name);
}

/** The command that a list of words leads to. */
export function commandAt(root: Command, words: readonly string[]): Command | undefined {
  return words.reduce<Command | undefined>((parent, word) => parent && childNamed(parent, word), root);
}

/** Subcommands that each stand for a value and share one handler. */
export function dictionary<Value>(
  entries: readonly { name: string; value: Value; help?: string }[],
  run: (context: CommandContext, value: Value) => ReturnType<Handler>,
): Command[] {
  return entries.map(({ name, value, help }) => ({
    name,
    help,
    args: { max: 0 },
    run: (context) => run(context, value),
  }));
}

/** An integer in decimal or with 0x. */
export function integerOf(text: string | undefined, what: string, most = 2 ** 32 - 1): number {
  const value = /^(?:0x[0-9a-f]+|\d+)$/i.test(text ?? '') ? Number(text) : Number.NaN;
  if (value <= most) return value;
  throw new CommandError(`${what} must be a whole number up to ${most}, not "${text}"`);
}
