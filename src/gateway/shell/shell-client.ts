import { EventEmitter } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { CONSOLE_FORMAT } from '../../formats/console/dialect.js';
import { createDecoder } from '../../formats/registry.js';
import { FieldtraceError } from '../../model/errors.js';
import { type FieldRecord, known, type LogRecord } from '../../model/records.js';
import type { Link, LinkOptions } from '../links/link.js';
import { openLink } from '../links/open-link.js';
import { type Ending, Exchange, type Reply } from './exchange.js';
import { type Pace, PacedWriter } from './paced-writer.js';
import { Prompts } from './prompts.js';
import { ENCODED, ShellLines, type ShellTextLine } from './shell-lines.js';

/** What a Bluetooth Mesh controller may print at any time. */
const UNSOLICITED =
  /^(?:(?:Mesh (?:status|ack status|timeout)|Health(?: timeout)?|Featprop) from |Provisioning link (?:opened|closed) on |PB-(?:ADV|GATT) UUID |(?:Application is ready|Node provisioned)$)/;
const FIRST_NUDGE_MS = 200;
const BOOT_SETTLE_MS = 50;
/** How long a piece of a command waits for the echo of the one before, by what is known of the echo. */
const ECHO_WAIT_MS = { on: 1000, unknown: 100, off: 0 };
const NUDGE_MS = 1000;
/** Zephyr's MQTT shell looks for a command, and sends its output, about once a second each. */
const LINE_BASED_QUIET_MS = 3000;
const MAX_EVENTS_KEPT = 1000;

export interface RunOptions extends Ending {
  /** Default: 10 s. */
  timeoutMs?: number;
  /** `waitFor` still sees the lines from before this command. Default: false. */
  keepsEvents?: boolean;
}

export interface ShellClientOptions extends RunOptions, Pace, LinkOptions {
  /** Of what the board prints. Default: UTF-8. */
  encoding?: string;
  /** Default: those of Zephyr and RIOT, and their like. */
  prompt?: RegExp;
  /** Lines that are events even in the middle of an answer, as log lines are. Default: a mesh controller's. */
  unsolicited?: RegExp;
}

export interface CommandOutcome extends Reply {
  command: string;
  /** The board printed a fault report meanwhile. */
  crashed?: true;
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
  private readonly lines: ShellLines;
  private readonly writer: PacedWriter;
  private readonly ended: Promise<unknown>;
  private readonly prompts: Prompts;
  private readonly faults = createDecoder({ format: CONSOLE_FORMAT });
  private crashed?: true;
  private watcher?: Watcher;
  private turn: Promise<unknown> = Promise.resolve();
  private isInStep = false;
  private echo: keyof typeof ECHO_WAIT_MS = 'unknown';
  private onOutput?: () => void;
  /** The unsolicited lines since the last command was sent, which `waitFor` has not passed. */
  private events: string[] = [];

  private constructor(
    private readonly link: Link,
    private readonly options: ShellClientOptions,
  ) {
    super();
    this.prompts = new Prompts(options.prompt);
    this.lines = new ShellLines(options.encoding);
    this.writer = new PacedWriter(link.input, options);
    this.ended = this.read().catch((error: unknown) => error);
  }

  /** Takes any link that `fieldtrace attach` does. */
  static async open(address: string, options: ShellClientOptions = {}): Promise<ShellClient> {
    return new ShellClient(await openLink(address, options), options);
  }

  /** The prompt that the shell last showed. */
  get prompt(): string | undefined {
    return this.prompts.last;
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
        this.onOutput?.();
        this.noteFaults(this.faults.push(bytes));
        for (const line of this.lines.push(bytes)) this.deliver(line);
        this.watcher?.onPartial?.(this.lines.partial);
      }
      return new FieldtraceError('link', 'The link has ended.');
    } finally {
      for (const line of this.lines.flush()) this.deliver(line);
      this.emit('close');
    }
  }

  private noteFaults(records: readonly FieldRecord[]): void {
    if (records.some((record) => record.type === 'log' && record.crashPart)) this.crashed = true;
  }

  /** The decoder may hold lines back, and a fault among them must count for the command during which it came. */
  private hasCrashed(): true | undefined {
    this.noteFaults(this.faults.idle());
    return this.crashed;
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
      this.prompts.last = await this.watch<string>(
        needsPrompt ? timeoutMs : Math.min(timeoutMs, 2 * NUDGE_MS),
        describe,
        (done) => ({
          onPartial: (text) => this.prompts.is(text) && done(text),
        }),
      );
    } catch (error) {
      if (needsPrompt || !(error instanceof FieldtraceError && error.code === 'timeout')) throw error;
    } finally {
      clearTimeout(timer);
    }
    // Each key of a nudge brings a prompt of its own, and a board that has just booted has more to say.
    await sleep(hasNudged ? FIRST_NUDGE_MS : BOOT_SETTLE_MS);
  }

  /** A shell that is held up does not empty its receive buffer, however slowly that is filled. */
  private echoed(): Promise<void> {
    return new Promise((resolve) => {
      this.onOutput = resolve;
      setTimeout(resolve, ECHO_WAIT_MS[this.echo]).unref();
    });
  }

  private async exchange(command: string, options: RunOptions): Promise<CommandOutcome> {
    const startedAt = performance.now();
    this.noteFaults(this.faults.idle());
    if (!options.keepsEvents) [this.events, this.crashed] = [[], undefined];
    let exchange: Exchange | undefined;
    const describe = (): string => `${this.hasCrashed() ? 'The board crashed, and ' : ''}"${command}" did not end`;
    const reply = await this.watch<Reply>(options.timeoutMs, describe, (done) => {
      exchange = new Exchange(command, options, { lines: this.lines, prompts: this.prompts }, done);
      void this.writer.write(Buffer.from(`${command}\r`), () => this.echoed()).then(() => exchange?.onSent());
      return exchange;
    }).finally(() => {
      this.echo = exchange?.wasEchoed ? 'on' : 'off';
      exchange?.stop();
      exchange = undefined;
    });
    return known({
      command,
      ...reply,
      crashed: this.hasCrashed(),
      durationMs: Math.round(performance.now() - startedAt),
    });
  }
}
