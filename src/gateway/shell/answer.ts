/** A row at least this long may be the first of an echo that the shell has wrapped. */
const MIN_WRAPPED_ROW = 20;

const squeezed = (text: string): string => text.replace(/\s+/g, '');

/** Gathers a command's output from the lines that follow it, without its echo. */
export class Answer {
  /** The shell has taken the command, so the next prompt is the one after it. */
  isAccepted = false;
  private readonly lines: string[] = [];
  private unechoed: string;

  constructor(
    private readonly command: string,
    private readonly prompt: RegExp,
  ) {
    this.unechoed = squeezed(command);
  }

  get output(): string {
    return this.lines.join('\n').replace(/^\n+/, '').trimEnd();
  }

  add(line: string): void {
    if (this.isAccepted) {
      this.lines.push(line);
      return;
    }
    const text = line.replace(this.prompt, '');
    // After a log line, the shell draws its prompt and the typing again.
    if (text !== line) this.unechoed = squeezed(this.command);
    const seen = squeezed(text);
    const isEcho = this.unechoed === seen || (line.length >= MIN_WRAPPED_ROW && this.unechoed.startsWith(seen));
    const isObscured = text.endsWith('*'.repeat(this.command.length));
    if (isEcho) this.unechoed = this.unechoed.slice(seen.length);
    else if (seen !== '' && !isObscured) this.lines.push(text);
    this.isAccepted = !isEcho || this.unechoed === '';
  }
}
