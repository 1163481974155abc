import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { CONSOLE_FORMAT } from '../../formats/console/dialect.js';
import { createDecoder } from '../../formats/registry.js';
import { FieldtraceError } from '../../model/errors.js';
import { known, type LogRecord } from '../../model/records.js';
import type { Link, LinkOptions } from '../links/link.js';
import { openLink } from '../links/open-link.js';
import { Answer } from './answer.js';
import { type Pace, PacedWriter } from './paced-writer.js';
import { ENCODED, ShellLines, type ShellTextLine } from './shell-lines.js';

/** Zephyr's "uart:~$ ", RIOT's "> ", and their like. */
const PROMPT = /(?:[\w.:~/@-]*[$>]|[\w.:~/@-]+#|login:) /;
const MARKER = /cmd_end \(err (-?\d+)\)/;
/** What a Bluetooth Mesh controller may print at any time. */
const UNSOLICITED =
  /^(?:(?:Mesh (?:status|ack status|timeout)|Health(?: timeout)?|Featprop) from |Provisioning link (?:opened|closed) on |PB-(?:ADV|GATT) UUID |(?:Application is ready|Node provisioned)$)/;
/** What Zephyr and RIOT say when they do not run a command, and Zephyr's status for it. */
const REFUSALS: readonly [RegExp, number][] = [
  [/^(?:.+: command not found|shell: command not found: .*|Please specify a subcommand\.)$/, -8],
  [/^\S+: (?:wrong parameter count|unknown parameter: .*)$/, -22],
];
/** What looks like a prompt must last this long, since a line of output may begin the same way. */
const PROMPT_SETTLE_MS = 20;
const FIRST_NUDGE_MS = 200;
const NUDGE_MS = 1000;
const LINE_BASED_QUIET_MS = 1000;
const MAX_EVENTS_KEPT = 1000;

export interface RunOptions {
  /** Default: 10 s. */
  timeoutMs?: number;
  /** The answer ends at a line that matches, and not at the prompt. A first group is its status. */
  until?: RegExp;
  /** The answer ends after this long without output, and not at the prompt. */
  quietMs?: number;
}

export interface ShellClientOptions extends RunOptions, Pace, LinkOptions {
  /** Default: those of Zephyr and RIOT, and their like. */
  prompt?: RegExp;
  /** Lines that are events even in the middle of an answer, as log lines are. Default: a mesh controller's. */
  unsolicited?: RegExp;
}

export interface CommandOutcome {
  command: string;
  /** Without the echo, the prompt, colours and log lines. */
  output: string;
  /** From a marker, or from the shell's refusal. Most commands do not tell theirs. */
  status?: number;
  /** The board printed a fault report meanwhile. */
  crashed?: true;
  endedBy: 'prompt' | 'marker' | 'quiet';
  durationMs: number;
}

/** A line that belongs to no command's answer. */
export interface UnsolicitedLine {
  text: string;
  log?: LogRecord;
}

/** What is being waited for. It sees each line first, and says whether it has taken it. */
interface Watcher {
  onLine?(line: ShellTextLine): boolean;
  onPartial?(text: string): void;
}

/** Runs commands on a board's shell, one at a time. Other lines are `line` events. */
export class ShellClient extends EventEmitter<{ line: [UnsolicitedLine]; close: [] }> {
  private readonly lines = new ShellLines();
  private readonly writer: PacedWriter;
  private readonly ended: Promise<unknown>;
  private readonly prompts: { leading: RegExp; whole: RegExp };
  private readonly faults = createDecoder({ format: CONSOLE_FORMAT });
  private crashed?: true;
  private watcher?: Watcher;
  private turn: Promise<unknown> = Promise.resolve();
  private isInStep = false;
  private knownPrompt?: string;
  /** The unsolicited lines since the last command was sent, which `waitFor` has not passed. */
  private events: string[] = [];

  private constructor(
    private readonly link: Link,
    private readonly options: ShellClientOptions,
  ) {
    super();
    const { source } = options.prompt ?? PROMPT;
    this.prompts = { leading: new RegExp(`^(?:(?:${source}) ?)+`), whole: new RegExp(`^(?:${source}) ?$`) };
    this.writer = new PacedWriter(link.input, options);
    this.ended = this.read().catch((error: unknown) => error);
  }

  /** Takes any link that `fieldtrace attach` does. */
  static async open(address: string, options: ShellClientOptions = {}): Promise<ShellClient> {
    return new ShellClient(await openLink(address, options), options);
  }

  /** Fails with the code `timeout` if the answer does not end, and then interrupts the command before the next. */
  run(command: string, given: RunOptions = {}): Promise<CommandOutcome> {
    return this.inTurn(async () => {
      if (/[\x00-\x1f\x7f]/.test(command) || command.trim() === '')
        throw new FieldtraceError(
          'usage',
          `${JSON.stringify(command)} is not one line of text. Give each command by itself.`,
        );
      const options = { ...this.options, ...known(given) };
      if (this.link.isLineBased && !options.until) options.quietMs ??= LINE_BASED_QUIET_MS;
      if (!this.isInStep && !this.link.isLineBased) await this.findPrompt(options);
      this.isInStep = false;
      const outcome = await this.exchange(command, options);
      this.isInStep = true;
      return outcome;
    });
  }

  /** The first unsolicited line that matches, of those since the last command was sent. */
  waitFor(pattern: RegExp, timeoutMs = this.options.timeoutMs): Promise<string> {
    return this.inTurn(() =>
      this.watch<string>(
        timeoutMs,
        () => `No line matched ${pattern}`,
        (done) => {
          const look = (): void => {
            const index = this.events.findIndex((text) => text.search(pattern) >= 0);
            if (index >= 0) done(this.events.splice(0, index + 1)[index] ?? '');
          };
          look();
          return { onPartial: look };
        },
      ),
    );
  }

  async close(): Promise<void> {
    this.writer.stop();
    this.link.close();
    await this.ended;
  }

  private async read(): Promise<unknown> {
    try {
      for await (const bytes of this.link.output) {
        if (this.faults.push(bytes).some((record) => record.type === 'log' && record.crashPart)) this.crashed = true;
        for (const line of this.lines.push(bytes)) this.deliver(line);
        this.watcher?.onPartial?.(this.lines.partial);
      }
      return new FieldtraceError('link', 'The link has ended.');
    } finally {
      for (const line of this.lines.flush()) this.deliver(line);
      this.emit('close');
    }
  }

  private deliver(line: ShellTextLine): void {
    const isLog = line.isLog || line.text.search(this.options.unsolicited ?? UNSOLICITED) >= 0;
    if (this.watcher?.onLine?.({ ...line, isLog })) return;
    const text = line.text.replace(this.prompts.leading, '');
    if (text.trim() === '' || text === '^C' || ENCODED.test(text)) return;
    if (this.events.push(text) > MAX_EVENTS_KEPT) this.events.shift();
    this.emit('line', known({ text, log: line.log }));
  }

  private inTurn<T>(work: () => Promise<T>): Promise<T> {
    const result = this.turn.then(work);
    this.turn = result.catch(() => undefined);
    return result;
  }

  private async watch<T>(
    timeoutMs = 10_000,
    describe: () => string,
    begin: (done: (value: T) => void) => Watcher,
  ): Promise<T> {
    let timer: NodeJS.Timeout | undefined;
    try {
      return await new Promise<T>((resolve, reject) => {
        timer = setTimeout(
          () => reject(new FieldtraceError('timeout', `${describe()} within ${timeoutMs / 1000} s.`)),
          timeoutMs,
        );
        this.watcher = begin((value) => {
          this.watcher = undefined;
          resolve(value);
        });
        void this.ended.then(reject);
      });
    } finally {
      clearTimeout(timer);
      this.watcher = undefined;
    }
  }

  /** Waits for the board to boot, and cancels whatever was half typed or is still running. */
  private async findPrompt({ timeoutMs = 10_000, until, quietMs }: RunOptions): Promise<void> {
    const needsPrompt = !until && quietMs === undefined;
    let hasNudged = false;
    const nudge = (): void => {
      hasNudged = true;
      void this.writer.write(Buffer.from('\x03\r'));
      timer = setTimeout(nudge, NUDGE_MS);
    };
    let timer = setTimeout(nudge, FIRST_NUDGE_MS);
    const describe = (): string =>
      'The shell showed no prompt (for another or none, give --prompt, --until or --quiet)';
    try {
      this.knownPrompt = await this.watch<string>(
        needsPrompt ? timeoutMs : Math.min(timeoutMs, 2 * NUDGE_MS),
        describe,
        (done) => ({
          onPartial: (text) => this.prompts.whole.test(text) && done(text),
        }),
      );
    } catch (error) {
      if (needsPrompt || !(error instanceof FieldtraceError && error.code === 'timeout')) throw error;
    } finally {
      clearTimeout(timer);
    }
    // Each key of a nudge brings a prompt of its own.
    if (hasNudged) await sleep(FIRST_NUDGE_MS);
  }

  private async exchange(command: string, { timeoutMs, until, quietMs }: RunOptions): Promise<CommandOutcome> {
    const answer = new Answer(command, this.prompts.leading);
    const endsOnPrompt = !until && quietMs === undefined;
    const startedAt = performance.now();
    let timer: NodeJS.Timeout | undefined;
    let isSent = false;
    [this.events, this.crashed] = [[], undefined];
    const describe = (): string => `${this.crashed ? 'The board crashed, and ' : ''}"${command}" did not end`;
    const outcome = this.watch<CommandOutcome>(timeoutMs, describe, (done) => {
      const finish = (endedBy: CommandOutcome['endedBy'], marked?: number): void => {
        const { output } = answer;
        const status = marked ?? refusalIn(output);
        done(
          known({
            command,
            output,
            status,
            crashed: this.crashed,
            endedBy,
            durationMs: Math.round(performance.now() - startedAt),
          }),
        );
      };
      const restartQuiet = (): void => {
        clearTimeout(timer);
        timer = undefined;
        if (quietMs === undefined || !isSent) return;
        timer = setTimeout(() => {
          const rest = this.lines.partial.replace(this.prompts.leading, '');
          if (rest !== '') answer.add(this.lines.flush()[0]?.text ?? '');
          finish('quiet');
        }, quietMs);
      };
      void this.writer.write(Buffer.from(`${command}\r`)).then(() => {
        isSent = true;
        restartQuiet();
      });
      return {
        onLine: ({ text, isLog, before }) => {
          const isEcho = !answer.isAccepted && text.trimEnd().endsWith(command.trim());
          const marker = isEcho ? null : ((until && text.match(until)) ?? text.match(MARKER));
          if (marker) finish('marker', /^-?\d+$/.test(marker[1] ?? '') ? Number(marker[1]) : undefined);
          else if (isLog && endsOnPrompt && answer.isAccepted && this.prompts.whole.test(before)) finish('prompt');
          else if (!isLog) {
            answer.add(text);
            restartQuiet();
            if (until && refusalIn(answer.output) !== undefined) finish('prompt');
          }
          return !isLog;
        },
        onPartial: (partial) => {
          if (!endsOnPrompt) return;
          clearTimeout(timer);
          // Without an echo, the prompt before the command is still on the line.
          const text = answer.isAccepted || !this.knownPrompt ? partial : partial.slice(this.knownPrompt.length);
          const prompt =
            this.prompts.whole.test(text) && !(this.knownPrompt && text.endsWith(this.knownPrompt))
              ? text
              : this.knownPrompt;
          if (!isSent || !prompt || !text.endsWith(prompt)) return;
          timer = setTimeout(() => {
            if (text !== prompt) answer.add(text.slice(0, -prompt.length));
            if (this.lines.partial !== prompt) this.lines.flush();
            this.knownPrompt = prompt;
            finish('prompt');
          }, PROMPT_SETTLE_MS);
        },
      };
    });
    return outcome.finally(() => clearTimeout(timer));
  }
}

function refusalIn(output: string): number | undefined {
  const [first = ''] = output.split('\n', 1);
  return REFUSALS.find(([pattern]) => pattern.test(first))?.[1];
}
