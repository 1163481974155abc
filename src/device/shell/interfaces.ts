/** A shell, its sessions and its commands each refer to the others, so they are described together. */
import type { Clock } from '../clock.js';
import type { Key, KeyQueue } from '../kernel/keys.js';
import type { ConsolePort, Screen, Style } from '../kernel/screen.js';
import type { BackendControl, Logger } from '../log/logger.js';
import type { StopSignal } from '../stop-signal.js';
import type { History } from './history.js';
import type { LineEditor } from './line-editor.js';
import type { LogQueue } from './log-queue.js';
import type { Login, LoginOptions } from './login.js';
import type { OptionSpec, ParsedOptions } from './option-spec.js';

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
  /** It runs, but help, Tab and wildcards leave it out. */
  isHidden?: boolean;
  /** The prompt while it is selected. */
  prompt?: string;
}

export interface SessionOptions {
  /** As `shell backends` and `log list_backends` show it. Default: shell. */
  name?: string;
  /** No prompt, echo, colour or control sequences, for a program at the other end. Default: false. */
  isPlain?: boolean;
  /** Default: true. */
  showsLogs?: boolean;
  /** The other end has proved who it is by other means. Default: false. */
  skipsLogin?: boolean;
  /** Ctrl+D on an empty line ends the session. Default: false. */
  endsOnCtrlD?: boolean;
  /** The session does nothing until its `start` is called. Default: false. */
  startsStopped?: boolean;
}

/** One user's shell: a line, a history, a selection and a view of the log. */
export interface Session {
  readonly shell: Shell;
  readonly options: SessionOptions;
  readonly screen: Screen;
  /** @internal */
  readonly editor: LineEditor;
  readonly history: History;
  readonly keys: KeyQueue;
  /** @internal */
  readonly logs: LogQueue;
  /** This session's log filters. */
  readonly logControl?: BackendControl;
  readonly closed: Promise<void>;
  readonly isClosed: boolean;
  readonly isLocked: boolean;
  readonly isStopped: boolean;
  /** @internal */
  readonly currentPrompt: string;
  /** Input is shown as stars, and reaches neither the history, Tab nor the hooks. Logs are not shown meanwhile. */
  isObscured: boolean;
  /** Overrides the shell's. */
  prompt?: string;
  /** @internal */
  showsPrompt: boolean;
  lastStatus: number;
  /** The command that typed words are taken to follow, after its parents. */
  selection: readonly Command[];
  /** @internal What Alt+R goes back to. */
  base: readonly Command[];
  /** While set, it gets all input, and the shell none. */
  bypass?: (bytes: Uint8Array) => void;
  /** Makes a command the root, so that every line is its arguments and the user cannot leave it. */
  confine(command: Command | undefined): void;
  /** Asks for the password again, if the shell has one. */
  lock(): void;
  /** Leaves the port to others: the session prints nothing, and misses input and logs. `unsupported` if it was stopped. */
  stop(): number;
  /** Goes on with an empty line, and with the log filters that it began with. `unsupported` if it was not stopped. */
  start(): number;
  /** What the user has typed. */
  input(data: Uint8Array | string): void;
  /** The input has ended. The lines that are still waiting are run, and then the session closes. */
  endInput(): void;
  /** Runs a line as a command would, in this session and with its output here. */
  execute(line: string, signal?: StopSignal): Promise<number>;
  /** Output from anywhere. It goes above the line that is being edited. */
  write(text: string, style?: Style): void;
  resize(columns: number, rows: number): void;
  /** Prints the waiting logs and the prompt, as far as they are due. A backend calls it when it is no longer busy. */
  refresh(): void;
  close(): void;
}

export interface ShellOptions {
  commands?: readonly Command[];
  /** Default: "uart:~$ ". */
  prompt?: string | ((session: Session) => string);
  /** Its lines are shown in every session, and the `log` command controls it. */
  logger?: Logger;
  /** Default: the logger's, else the system's. */
  clock?: Clock;
  login?: LoginOptions;
  /** A root command whose subcommands can be typed without it. */
  defaultModule?: string;
  /** Runs for a line whose first word is no command. */
  fallback?: Handler;
  /** Hears each key that the line editor gets, unless input is obscured. */
  onKey?(key: Key, session: Session): void;
  afterLine?(line: string): void;
  beforeCommand?(words: readonly string[]): void;
  afterCommand?(status: number, words: readonly string[]): void;
  /** Hears what a handler throws, other than a `CommandError`. The user sees its message either way. */
  onError?(error: unknown): void;
  /** Characters in a line. Default: 255. */
  lineLimit?: number;
  /** `truncate` runs what fitted, as Zephyr does. Default: refuse. */
  onOverflow?: 'refuse' | 'truncate';
  /** Words in a line. Default: 20. */
  maxWords?: number;
  /** Default: 100. */
  historyLines?: number;
  /** Also limits the history as Zephyr's CONFIG_SHELL_HISTORY_BUFFER does. Default: no limit. */
  historyBytes?: number;
  /** Log entries that may wait for a session. Default: 256. */
  logQueue?: number;
}

export interface CommandResult {
  status: number;
  output: string;
}

/** A console that the shell reads from by itself. */
export interface StreamPort extends ConsolePort {
  input: AsyncIterable<Uint8Array | string>;
}

/** A tree of commands, and the sessions that are open on it. */
export interface Shell {
  readonly options: ShellOptions;
  readonly clock: Clock;
  readonly login?: Login;
  readonly root: Command;
  readonly sessions: Session[];
  /** A command replaces any of its name, built-in ones too. */
  add(...commands: Command[]): this;
  remove(name: string): void;
  /** Begins a session. The backend then passes it what the user types. */
  connect(port: ConsolePort, options?: SessionOptions): Session;
  /** Runs a line from code, in a session of its own. */
  execute(line: string): Promise<CommandResult>;
  /** Runs lines until one gives a status other than 0, whose number it returns. Blank lines and `#` comments are passed over. */
  runScript(text: string): Promise<CommandResult & { failedLine?: number }>;
  /** Serves one session, until that is closed or the input ends. */
  runOnce(port: StreamPort, options?: SessionOptions): Promise<void>;
  /** Begins a new session whenever one is closed, until the input ends. */
  runForever(port: StreamPort, options?: SessionOptions): Promise<void>;
}
