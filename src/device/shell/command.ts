import type { Key } from '../kernel/keys.js';
import type { Style } from '../kernel/screen.js';
import type { StopSignal } from '../stop-signal.js';
import type { OptionSpec, ParsedOptions } from './getopt.js';
import type { Session } from './session.js';

/** The statuses that the shell itself gives, with Zephyr's numbers. */
export const ShellStatus = {
  ok: 0,
  helpShown: 1,
  interrupted: -4,
  failed: -5,
  notRun: -8,
  denied: -13,
  invalid: -22,
} as const;

export interface CommandContext {
  /** The word that the handler belongs to. */
  readonly name: string;
  readonly args: readonly string[];
  /** The words before `name`, from the root down. */
  readonly parents: readonly string[];
  readonly session: Session;
  /** Stopped by Ctrl+C or the end of the session. The command's output is then discarded. */
  readonly signal: StopSignal;
  /** These four end the line. With values, the text is a printf format. */
  print(text?: string, ...values: unknown[]): void;
  info(text: string, ...values: unknown[]): void;
  warn(text: string, ...values: unknown[]): void;
  error(text: string, ...values: unknown[]): void;
  write(text: string, style?: Style): void;
  hexdump(bytes: Uint8Array, address?: number): void;
  /** Prints the command's help, and returns the status for that. */
  help(): number;
  /** Parses `args`. A faulty option ends the command with its message. */
  getopt(spec: string | OptionSpec): ParsedOptions;
  sleep(ms: number): Promise<void>;
  readKey(): Promise<Key>;
  tryReadKey(): Key | undefined;
}

/** Returns a status; nothing means 0. While a promise is pending, the command has the foreground. */
// biome-ignore lint/suspicious/noConfusingVoidType: most handlers return nothing, and some return what `print` does
export type Handler = (context: CommandContext) => number | void | Promise<number | void>;

export interface Command {
  name: string;
  help?: string;
  /** Shown under the help, after the name. */
  usage?: string;
  /** How many arguments it takes; without this, any number. With `raw`, what follows the first `min` is one more, unparsed. */
  args?: { min?: number; max?: number; raw?: boolean };
  run?: Handler;
  /** A function makes them dynamic: it is asked each time. */
  subcommands?: readonly Command[] | (() => readonly Command[]);
  /** While this is false, the command does not exist. */
  when?(): boolean;
  /** The prompt while it is selected. */
  prompt?: string;
}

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

export function childrenOf({ subcommands = [] }: Command): Command[] {
  return (typeof subcommands === 'function' ? subcommands() : subcommands).filter(
    (command) => command.when?.() ?? true,
  );
}

export function childNamed(parent: Command, name: string): Command | undefined {
  return childrenOf(parent).find((command) => command.name === name);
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
