import { type Clock, systemClock } from '../clock.js';
import type { ConsolePort } from '../kernel/screen.js';
import { basicCommands } from './commands/basic.js';
import { logCommand } from './commands/log.js';
import { terminalCommands } from './commands/terminal.js';
import type {
  Command,
  CommandResult,
  Session,
  SessionOptions,
  Shell as ShellInterface,
  ShellOptions,
  StreamPort,
} from './interfaces.js';
import { Login } from './login.js';
import { MemoryTerminal } from './memory-terminal.js';
import { runScript } from './script.js';
import { TerminalSession } from './session.js';

class CommandTree implements ShellInterface {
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

  add(...commands: Command[]): this {
    for (const command of commands) this.commands.set(command.name, command);
    return this;
  }

  remove(name: string): void {
    this.commands.delete(name);
  }

  connect(port: ConsolePort, options: SessionOptions = {}): Session {
    const session = new TerminalSession(this, port, options);
    this.open.add(session);
    void session.closed.then(() => this.open.delete(session));
    session.refresh();
    return session;
  }

  async execute(line: string): Promise<CommandResult> {
    const { status, output } = await this.runScript(line);
    return { status, output };
  }

  async runScript(text: string): Promise<CommandResult & { failedLine?: number }> {
    const terminal = new MemoryTerminal(this, { name: 'code', isPlain: true, showsLogs: false, skipsLogin: true });
    try {
      return { ...(await runScript(terminal.session, text)), output: terminal.take().replaceAll('\r\n', '\n') };
    } finally {
      terminal.session.close();
    }
  }

  async runOnce(port: StreamPort, options?: SessionOptions): Promise<void> {
    await this.serve(port, options, false);
  }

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

export type Shell = ShellInterface;
export const Shell: new (options?: ShellOptions) => Shell = CommandTree;
