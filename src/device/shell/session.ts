import { messageOf } from '../../model/errors.js';
import { type Key, KeyDecoder, KeyQueue } from '../kernel/keys.js';
import { type ConsolePort, Screen, type Style } from '../kernel/screen.js';
import type { BackendControl } from '../log/logger.js';
import { Stopped, StopSignal } from '../stop-signal.js';
import { encodeUtf8 } from '../utf8.js';
import { ShellStatus } from './command.js';
import { complete, inColumns } from './completion.js';
import { type Outcome, runLine } from './execution.js';
import { History } from './history.js';
import type { Command, Session, SessionOptions, Shell } from './interfaces.js';
import { LineEditor } from './line-editor.js';
import { LogQueue } from './log-queue.js';

/** After these keys, Up begins again at the newest line. */
const LEAVE_HISTORY = new Set(['text', 'enter', 'tab', 'backspace', 'rubout', 'ctrl+c', 'ctrl+u', 'ctrl+w']);
/** Nobody can edit a line that is not shown. */
const WORK_WITHOUT_ECHO = new Set(['text', 'enter', 'ctrl+c', 'ctrl+d']);

export class TerminalSession implements Session {
  readonly screen: Screen;
  readonly editor: LineEditor;
  readonly history: History;
  readonly keys = new KeyQueue();
  readonly logs: LogQueue;
  readonly logControl?: BackendControl;
  readonly closed: Promise<void>;
  prompt?: string;
  showsPrompt = true;
  lastStatus = 0;
  selection: readonly Command[] = [];
  base: readonly Command[] = [];
  bypass?: (bytes: Uint8Array) => void;

  private readonly decoder = new KeyDecoder();
  private readonly ending = new StopSignal();
  private foreground?: StopSignal;
  private locked: boolean;
  private stopped: boolean;
  private isPanicking = false;
  private isInputOver = false;
  private isPumping = false;

  constructor(
    readonly shell: Shell,
    private readonly port: ConsolePort,
    readonly options: SessionOptions,
  ) {
    const { lineLimit = 255, historyLines = 100, historyBytes, logQueue = 256, logger } = shell.options;
    const { name = 'shell', isPlain = false, showsLogs = true, skipsLogin } = options;
    this.stopped = options.startsStopped ?? false;
    this.screen = new Screen({ write: (text) => this.isClosed || this.stopped || port.write(text) });
    this.editor = new LineEditor(this.screen, lineLimit);
    this.history = new History(historyLines, historyBytes);
    this.logs = new LogQueue(logQueue);
    this.screen.hasVt100 = this.editor.isEchoing = this.showsPrompt = !isPlain;
    this.editor.isObscured = this.locked = shell.login !== undefined && !skipsLogin;
    this.closed = new Promise((resolve) => this.ending.onStop(resolve));
    this.logControl = (showsLogs ? logger : undefined)?.addBackend({
      name,
      write: (entry) => {
        if (this.isObscured || this.stopped) return;
        // After the code that logs has finished, so that a burst is printed at once and counts against the queue.
        if (this.logs.length === 0 && !this.isPanicking) void Promise.resolve().then(() => this.refresh());
        this.logs.add(entry);
        if (this.isPanicking) this.printLogs();
      },
      panic: () => {
        this.isPanicking = true;
        this.printLogs();
      },
    });
  }

  get isStopped(): boolean {
    return this.stopped;
  }

  get isClosed(): boolean {
    return this.ending.isStopped;
  }

  get isLocked(): boolean {
    return this.locked;
  }

  get isObscured(): boolean {
    return this.editor.isObscured;
  }

  set isObscured(isObscured: boolean) {
    this.editor.isObscured = isObscured;
  }

  confine(command: Command | undefined): void {
    this.selection = this.base = command ? [command] : [];
  }

  lock(): void {
    this.editor.isObscured = this.locked = this.shell.login !== undefined;
    this.history.clear();
  }

  stop(): number {
    if (this.stopped) return ShellStatus.unsupported;
    this.printLogs();
    if (this.editor.isShown) this.editor.leave();
    this.stopped = true;
    this.keys.clear();
    return ShellStatus.ok;
  }

  start(): number {
    if (!this.stopped) return ShellStatus.unsupported;
    this.editor.take();
    this.history.leave();
    this.stopped = false;
    this.showLogsAfresh();
    // Whoever had the port meanwhile may have left the cursor anywhere on its row.
    this.screen.write('\n');
    this.refresh();
    return ShellStatus.ok;
  }

  input(data: Uint8Array | string): void {
    if (this.isClosed || this.stopped) return;
    if (this.bypass) {
      this.bypass(typeof data === 'string' ? encodeUtf8(data) : data);
    } else {
      for (const key of this.decoder.push(data)) {
        if (this.stopped) break;
        if (key.name === 'ctrl+c' && this.foreground) this.interrupt();
        else this.keys.push(key);
        this.pump();
      }
    }
    this.refresh();
  }

  endInput(): void {
    this.isInputOver = true;
    this.pump();
  }

  async execute(line: string, signal = this.foreground ?? this.ending): Promise<number> {
    if (this.locked) return ShellStatus.denied;
    if (!this.foreground) this.editor.hide();
    const status = line.trim() === '' ? ShellStatus.ok : await runLine(this, line.trim(), signal);
    this.refresh();
    return status;
  }

  write(text: string, style?: Style): void {
    const wasEditing = this.editor.isShown;
    if (wasEditing) this.editor.hide();
    this.screen.write(text, style);
    if (wasEditing) this.refresh();
  }

  resize(columns: number, rows: number): void {
    if (!(columns >= 10 && rows >= 1) || (columns === this.screen.columns && rows === this.screen.rows)) return;
    if (this.editor.isShown) this.editor.hide();
    Object.assign(this.screen, { columns, rows });
    this.refresh();
  }

  refresh(): void {
    if (this.bypass || this.stopped) return;
    const isMidLine = this.foreground !== undefined && this.screen.cursor.column > 0;
    if (!isMidLine && !this.port.isBusy?.()) this.printLogs();
    if (!this.foreground && !this.editor.isShown) this.editor.show(this.currentPrompt);
  }

  close(): void {
    if (this.isClosed) return;
    this.foreground?.stop();
    this.ending.stop();
    this.logControl?.remove();
    this.port.close?.();
  }

  get currentPrompt(): string {
    if (!this.showsPrompt) return '';
    const { prompt, defaultModule } = this.shell.options;
    if (this.locked) return this.shell.login?.options.prompt ?? 'login: ';
    const own = this.prompt ?? this.selection.at(-1)?.prompt ?? (typeof prompt === 'function' ? prompt(this) : prompt);
    return own ?? (defaultModule === undefined ? 'uart:~$ ' : `${defaultModule}> `);
  }

  private printLogs(): void {
    if (this.logs.length === 0) return;
    this.editor.hide();
    this.screen.write(this.logs.take(this.screen.hasColours));
  }

  private showLogsAfresh(): void {
    if (!this.logControl) return;
    this.logControl.isHalted = false;
    this.logControl.setLevel('debug');
  }

  private pump(): void {
    if (this.isPumping) return;
    this.isPumping = true;
    try {
      while (!this.foreground && !this.isClosed) {
        this.refresh();
        const key =
          this.keys.tryRead() ?? (this.isInputOver && this.editor.text !== '' ? { name: 'enter' } : undefined);
        if (!key && this.isInputOver) this.close();
        if (!key) break;
        this.onKey(key);
      }
    } finally {
      this.isPumping = false;
    }
  }

  private onKey(key: Key): void {
    const { editor, history, logControl } = this;
    const { name } = key;
    if (!this.isObscured) this.shell.options.onKey?.(key, this);
    if (!editor.isEchoing && !this.options.isPlain && !WORK_WITHOUT_ECHO.has(name)) return;
    // Keys that came in one packet with the command that began a bypass.
    if (this.bypass) this.bypass(encodeUtf8(name === 'enter' ? '\r' : (key.text ?? '')));
    else if (name === 'enter') this.enter();
    else if (name === 'tab' && !this.isObscured) this.complete();
    else if (name === 'up' || name === 'ctrl+p') this.recall('older');
    else if (name === 'down' || name === 'ctrl+n') this.recall('newer');
    else if (name === 'ctrl+t' && logControl?.isHalted) this.showLogsAfresh();
    else if (name === 'ctrl+t' && logControl) logControl.isHalted = true;
    else if (name === 'ctrl+c') editor.take();
    else if (name === 'ctrl+l') {
      editor.leave();
      this.screen.clear();
    } else if (name === 'ctrl+d' && editor.text === '' && this.options.endsOnCtrlD) {
      editor.leave();
      this.close();
    } else if (name === 'alt+r' && this.selection.at(-1) !== this.base.at(-1)) {
      this.selection = this.base;
      this.write('Restored default root commands\n', 'warning');
    } else editor.edit(key);
    if (LEAVE_HISTORY.has(name)) history.leave();
  }

  private recall(direction: 'older' | 'newer'): void {
    const line = this.isObscured ? undefined : this.history.step(direction, this.editor.text);
    if (line !== undefined) this.editor.replace(line);
  }

  private complete(): void {
    const { candidates, addition } = complete(this.editor.textBeforeCursor, this.selection.at(-1) ?? this.shell.root);
    if (candidates.length > 1) {
      this.editor.leave();
      this.screen.write(inColumns(candidates, this.screen.columns), 'option');
      this.refresh();
    }
    this.editor.insert(addition);
    if (candidates.length === 1) this.editor.endWord();
  }

  private enter(): void {
    const { hasOverflowed } = this.editor;
    const line = this.editor.take();
    if (line.trim() === '') {
      if (line !== '') this.lastStatus = ShellStatus.notRun;
      return;
    }
    const signal = new StopSignal();
    const finish = (status: number): void => {
      if (this.foreground !== signal) return;
      this.foreground = undefined;
      this.lastStatus = status;
      this.pump();
    };
    const fail = (error: unknown): void => {
      if (!(error instanceof Stopped)) this.screen.write(`${messageOf(error)}\n`, 'error');
      finish(ShellStatus.failed);
    };
    this.foreground = signal;
    try {
      const outcome = this.locked ? this.logIn(line, signal) : this.run(line.trim(), hasOverflowed, signal);
      if (typeof outcome === 'number') finish(outcome);
      else outcome.then(finish, fail);
    } catch (error) {
      fail(error);
    }
  }

  private run(line: string, hasOverflowed: boolean, signal: StopSignal): Outcome {
    const { afterLine, onOverflow = 'refuse', lineLimit = 255 } = this.shell.options;
    if (hasOverflowed && onOverflow === 'refuse') {
      this.screen.write(`The line is longer than ${lineLimit} characters, and was not run.\n`, 'error');
      return ShellStatus.notRun;
    }
    if (!this.isObscured) {
      this.history.add(line);
      afterLine?.(line);
    }
    return runLine(this, line, signal);
  }

  private async logIn(password: string, signal: StopSignal): Promise<number> {
    const isRight = await this.shell.login?.attempt(password, signal);
    if (signal.isStopped) return ShellStatus.interrupted;
    if (isRight) this.editor.isObscured = this.locked = false;
    else this.screen.write('Wrong password\n', 'error');
    return isRight ? ShellStatus.ok : ShellStatus.denied;
  }

  /** The prompt comes back at once, even if the command takes no notice. */
  private interrupt(): void {
    this.foreground?.stop();
    this.foreground = undefined;
    this.lastStatus = ShellStatus.interrupted;
    this.keys.clear();
    this.screen.write('^C\n');
  }
}
