import { type Clock, systemClock } from '../clock.js';
import type { ConsolePort } from '../kernel/screen.js';
import type { Logger } from '../log/logger.js';
import type { Command, Handler } from './command.js';
import { basicCommands } from './commands/basic.js';
import { logCommand } from './commands/log.js';
import { terminalCommands } from './commands/terminal.js';
import { Login, type LoginOptions } from './login.js';
import { MemoryTerminal } from './memory-terminal.js';
import { runScript } from './script.js';
import { Session, type SessionOptions } from './session.js';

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
export class Shell {
  readonly clock: Clock;
  readonly login?: Login;
  readonly root: Command = {
    name: '',
    subcommands: () => [...this.commands.values()].sort((a, b) => (a.name < b.name ? -1 : 1)),
  };
  private readonly commands = new Map<string, Command>();
  private readonly open = new Set<Session>();

  constructor(readonly options: ShellOptions = {}) {
    const { commands = [], logger, login } = options;
    this.clock = options.clock ?? logger?.clock ?? systemClock();
    this.login = login && new Login(login, this.clock);
    this.add(...basicCommands(this), ...terminalCommands(this), ...(logger ? [logCommand(logger)] : []), ...commands);
  }

  get sessions(): Session[] {
    return [...this.open].filter((session) => !session.isClosed);
  }

  /** A command replaces any of its name, built-in ones too. */
  add(...commands: Command[]): this {
    for (const command of commands) this.commands.set(command.name, command);
    return this;
  }

  remove(name: string): void {
    this.commands.delete(name);
  }

  /** Begins a session. The backend then passes it what the user types. */
  connect(port: ConsolePort, options: SessionOptions = {}): Session {
    const session = new Session(this, port, options);
    this.open.add(session);
    void session.closed.then(() => this.open.delete(session));
    session.refresh();
    return session;
  }

  /** Runs a line from code, in a session of its own. */
  async execute(line: string): Promise<CommandResult> {
    const { status, output } = await this.runScript(line);
    return { status, output };
  }

  /** Runs lines until one gives a status other than 0, whose number it returns. Blank lines and `#` comments are passed over. */
  async runScript(text: string): Promise<CommandResult & { failedLine?: number }> {
    const terminal = new MemoryTerminal(this, { name: 'code', isPlain: true, showsLogs: false, skipsLogin: true });
    try {
      return { ...(await runScript(terminal.session, text)), output: terminal.take().replaceAll('\r\n', '\n') };
    } finally {
      terminal.session.close();
    }
  }

  /** Serves one session, until that is closed or the input ends. */
  async runOnce(port: StreamPort, options?: SessionOptions): Promise<void> {
    await this.serve(port, options, false);
  }

  /** Begins a new session whenever one is closed, until the input ends. */
  async runForever(port: StreamPort, options?: SessionOptions): Promise<void> {
    await this.serve(port, options, true);
  }

  private async serve(port: StreamPort, options: SessionOptions | undefined, restarts: boolean): Promise<void> {
    const own: ConsolePort = { write: (text) => port.write(text), isBusy: () => port.isBusy?.() ?? false };
    let session = this.connect(own, options);
    let isInputOver = false;
    const reading = (async () => {
      for await (const data of port.input) session.input(data);
    })().finally(() => {
      isInputOver = true;
      session.endInput();
    });
    // A failed read ends the input like any other end.
    reading.catch(() => undefined);
    for (await session.closed; restarts && !isInputOver; await session.closed) session = this.connect(own, options);
    port.close?.();
  }
}
