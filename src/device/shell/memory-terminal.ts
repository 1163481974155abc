import type { Session, SessionOptions, Shell } from './interfaces.js';

/** A backend that keeps its output in a string, for tests. */
export class MemoryTerminal {
  readonly session: Session;
  private output = '';

  constructor(shell: Shell, options: SessionOptions = {}) {
    const write = (text: string): void => {
      this.output += text;
    };
    this.session = shell.connect({ write }, { name: 'memory', ...options });
  }

  /** Types, and returns what was written up to the moment when the shell had to wait. */
  type(keys: Uint8Array | string): string {
    this.session.input(keys);
    return this.take();
  }

  /** What has been written since the last call. */
  take(): string {
    const { output } = this;
    this.output = '';
    return output;
  }
}
