import { Answer } from './answer.js';
import type { Prompts } from './prompts.js';
import { refusalIn } from './refusals.js';
import type { ShellLines, ShellTextLine } from './shell-lines.js';

const MARKER = /cmd_end \(err (-?\d+)\)/;
/** What looks like a prompt must last this long, since a line of output may begin the same way. */
const PROMPT_SETTLE_MS = 20;
/** A prompt before the shell has taken the command is most likely drawn again after a log line. */
const DOUBTFUL_PROMPT_MS = 500;

export interface Ending {
  /** The answer ends at a line that matches, and not at the prompt. A first group is its status. */
  until?: RegExp;
  /** The answer ends after this long without output, and not at the prompt. */
  quietMs?: number;
}

export interface Reply {
  /** Without the echo, the prompt, colours and log lines. */
  output: string;
  /** From a marker, or from the shell's refusal. Most commands do not tell theirs. */
  status?: number;
  endedBy: 'prompt' | 'marker' | 'quiet';
}

/** Follows a shell's output from a command to the end of its answer. */
export class Exchange {
  private readonly answer: Answer;
  private readonly endsOnPrompt: boolean;
  private readonly firstPrompt: string;
  private timer?: NodeJS.Timeout;
  private isSent = false;

  constructor(
    private readonly command: string,
    private readonly ending: Ending,
    private readonly shell: { lines: ShellLines; prompts: Prompts },
    private readonly done: (reply: Reply) => void,
  ) {
    const { lines, prompts } = shell;
    this.firstPrompt = prompts.is(lines.partial) ? lines.partial : '';
    this.answer = new Answer(command, prompts.leading, this.firstPrompt !== '');
    this.endsOnPrompt = !ending.until && ending.quietMs === undefined;
  }

  get wasEchoed(): boolean {
    return this.answer.wasEchoed;
  }

  onSent(): void {
    this.isSent = true;
    this.restartQuiet();
  }

  /** Whether the line belongs to the answer. */
  onLine({ text, isLog, before }: ShellTextLine): boolean {
    const { answer, ending } = this;
    const isEcho = !answer.isAccepted && text.trimEnd().endsWith(this.command.trim());
    const marker = isEcho ? null : ((ending.until && text.match(ending.until)) ?? text.match(MARKER));
    if (marker) {
      this.finish('marker', /^-?\d+$/.test(marker[1] ?? '') ? Number(marker[1]) : undefined);
      return !isLog;
    }
    // The prompt came, and was erased at once for something else to be printed.
    if (this.endsOnPrompt && answer.isAccepted && this.shell.prompts.is(before)) {
      this.finish('prompt');
      return false;
    }
    if (isLog || !answer.add(text)) return false;
    this.restartQuiet();
    if (ending.until && refusalIn(this.command, text) !== undefined) this.finish('prompt');
    return true;
  }

  onPartial(partial: string): void {
    if (!this.endsOnPrompt) return;
    clearTimeout(this.timer);
    const { lines, prompts } = this.shell;
    // Without an echo, the prompt before the command is still on the line.
    const text = this.answer.isAccepted ? partial : partial.slice(this.firstPrompt.length);
    const prompt = prompts.ending(text);
    if (!this.isSent || prompt === undefined) return;
    const isDoubtful = !this.answer.isAccepted && this.firstPrompt === '';
    this.timer = setTimeout(
      () => {
        this.answer.isAccepted = true;
        this.answer.add(text.slice(0, -prompt.length));
        if (partial !== prompt) lines.restart(prompt);
        prompts.last = prompt;
        this.finish('prompt');
      },
      isDoubtful ? DOUBTFUL_PROMPT_MS : PROMPT_SETTLE_MS,
    );
  }

  stop(): void {
    clearTimeout(this.timer);
  }

  private restartQuiet(): void {
    const { lines, prompts } = this.shell;
    clearTimeout(this.timer);
    if (this.ending.quietMs === undefined || !this.isSent) return;
    this.timer = setTimeout(() => {
      if (lines.partial.replace(prompts.leading, '') !== '') {
        this.answer.add(lines.partial);
        lines.restart('');
      }
      this.finish('quiet');
    }, this.ending.quietMs);
  }

  private finish(endedBy: Reply['endedBy'], marked?: number): void {
    const { output } = this.answer;
    this.stop();
    this.done({ output, status: marked ?? refusalIn(this.command, output), endedBy });
  }
}
