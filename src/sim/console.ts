import type { ConsolePort, Session, SessionOptions, Shell } from '../device/index.js';

/** A terminal's connection to a board, which gets a new session at each boot. Keys during a reset are lost, as on a UART. */
export class BoardConsole {
  private session?: Session;
  private size: [columns: number, rows: number] = [0, 0];
  private isInputOver = false;
  private isClosed = false;

  constructor(
    private readonly port: ConsolePort,
    private readonly options: SessionOptions | undefined,
    private readonly onClose: () => void,
  ) {}

  plugInto(shell: Shell): void {
    const session: Session = shell.connect(
      { write: (text) => this.port.write(text), close: () => this.session === session && this.close() },
      this.options,
    );
    this.session = session;
    session.resize(...this.size);
    // Not before the boot has had its say.
    if (this.isInputOver) shell.clock.after(1, () => session.endInput());
  }

  unplug(lastWords: string): void {
    const { session } = this;
    this.session = undefined;
    session?.refresh();
    session?.editor.hide();
    session?.screen.write(lastWords.trimStart(), 'error');
    session?.close();
  }

  input(data: Uint8Array | string): void {
    this.session?.input(data);
  }

  endInput(): void {
    this.isInputOver = true;
    this.session?.endInput();
  }

  resize(columns: number, rows: number): void {
    this.size = [columns, rows];
    this.session?.resize(columns, rows);
  }

  close(): void {
    if (this.isClosed) return;
    this.isClosed = true;
    this.session?.close();
    this.onClose();
    this.port.close?.();
  }
}
