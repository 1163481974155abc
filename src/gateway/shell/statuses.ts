import { FieldtraceError } from '../../model/errors.js';
import { isHelpAskedFor } from './refusals.js';
import type { CommandOutcome, ShellClient } from './shell-client.js';

/** Zephyr's prompts all end so. Any other may be of a shell, or a password prompt, to which "retval" means something else. */
const ZEPHYR_PROMPT = /~\$ $/;
const HELP_SHOWN = 1;

export function hasFailed({ command, output, status = 0 }: CommandOutcome): boolean {
  return status !== 0 && !(status === HELP_SHOWN && isHelpAskedFor(command, output));
}

/** Runs commands, and asks Zephyr's `retval` for the status of those that do not tell theirs. */
export class StatusRunner {
  private isWorthAsking = true;
  /** The status that our own question has displaced on the board. */
  private displaced?: number;

  /** `asks` is true for always and false for never. Otherwise it asks a shell that looks like Zephyr's. */
  constructor(
    private readonly client: ShellClient,
    private readonly asks?: boolean,
  ) {}

  /** `isNeeded` asks whatever the shell looks like. */
  async run(
    command: string,
    { timeoutMs, isNeeded }: { timeoutMs?: number; isNeeded?: boolean } = {},
  ): Promise<CommandOutcome> {
    const { client, asks, displaced } = this;
    const outcome = await client.run(command, { timeoutMs });
    this.displaced = undefined;
    if (command.trim() === 'retval' && displaced !== undefined)
      return { ...outcome, output: String(displaced), status: 0 };
    // From here on, every line is an argument of the selected command.
    if (/^\s*select\s/.test(command)) this.isWorthAsking = false;
    const isZephyr = outcome.endedBy === 'prompt' && ZEPHYR_PROMPT.test(client.prompt ?? '');
    const isAsked = asks ?? (isNeeded || (isZephyr && this.isWorthAsking));
    if (!isAsked || outcome.status !== undefined || outcome.crashed) return outcome;

    const answer = await client.run('retval', { timeoutMs, keepsEvents: true }).catch((error: unknown) => {
      // A command may send the board to sleep or reset it after the prompt. A question that nobody asked for must not fail it.
      if (asks || isNeeded || !(error instanceof FieldtraceError)) throw error;
    });
    if (!answer) return outcome;
    // A fault may follow the prompt, when the command has only set it off.
    if (answer.crashed) return { ...outcome, crashed: true };
    // A thread's plain print may stand beside the number.
    const [status, ...others] = answer.output.match(/^-?\d+$/gm) ?? [];
    if (status !== undefined && others.length === 0) {
      this.displaced = Number(status);
      return { ...outcome, status: this.displaced };
    }
    if (asks) throw new FieldtraceError('link', `"retval" answered "${answer.output}". Leave out --retval.`);
    if (status === undefined) this.isWorthAsking = false;
    return outcome;
  }
}
