/** A row at least this long may be the first of an echo that the shell has wrapped. */
const MIN_WRAPPED_ROW = 20;

const squeezed = (text: string): string => text.replace(/\s+/g, '');

/** Gathers a command's output from the lines that follow it, without its echo. */
export class Answer {
  /** The shell has taken the command, so the next prompt is the one after it. */
  isAccepted = false;
  private readonly lines: string[] = [];
  private unechoed: string;

  /** `isAtPrompt` says that the prompt stood on the line when the command was sent. */
  constructor(
    private readonly command: string,
    private readonly leadingPrompt: RegExp,
    private readonly isAtPrompt: boolean,
  ) {
    this.unechoed = squeezed(command);
  }

  get wasEchoed(): boolean {
    return this.unechoed === '';
  }

  get output(): string {
    return this.lines.join('\n').replace(/^\n+/, '').trimEnd();
  }

  /** False for a line that came before the shell took the command. */
  add(line: string): boolean {
    if (this.isAccepted) return this.lines.push(line) > 0;
    const text = line.replace(this.leadingPrompt, '');
    const hasPrompt = text !== line;
    // After a log line, the shell draws its prompt and the typing again.
    if (hasPrompt) this.unechoed = squeezed(this.command);
    const seen = squeezed(text);
    const isEcho = this.unechoed === seen || (line.length >= MIN_WRAPPED_ROW && this.unechoed.startsWith(seen));
    if (!isEcho && !hasPrompt && this.isAtPrompt) return false;
    if (isEcho) this.unechoed = this.unechoed.slice(seen.length);
    else if (seen !== '' && text !== '*'.repeat(this.command.length)) this.lines.push(text);
    this.isAccepted = !isEcho || this.unechoed === '';
    return true;
  }
}
