import { HEADING, LOG_WORD, REGISTER, Sign, signsIn } from './crash-words.js';
import { Effort } from './effort.js';
import type { DialectLine, LogAssembler } from './log-assembler.js';
import { parseLogLine } from './log-line.js';
import { choosePrefix } from './prefixes/choice.js';
import { KnownPrefixes, type PrefixMemory } from './prefixes/known-prefixes.js';
import { beginAlike } from './prefixes/shapes.js';
import { mayHaveLostLetters, mendReportStart } from './report-start.js';
import type { ScreenLine } from './screen-line.js';

/** How many lines are looked at, the doubtful one included: at the least, for a prefix, and where a stream begins. */
const Reach = { near: 5, prefix: 16, start: 48 } as const;
const LINES_BEHIND = 4;
const MAX_LOOKED_AT = 1024;
const MAX_NESTING = 3;
/** A prefix comes on many lines, so further into a stream it is enough to search some for a logger's mark. */
const Sampling = { from: 1024, every: 16 } as const;

/** A row of a dump in base64 or hex has neither a prefix nor a heading in it. */
const ENCODED_ROW = /^[A-Za-z0-9+/]{16,}=*$/;

export interface MenderMemory extends PrefixMemory {
  /** The first lines of the stream have been looked at. */
  hasBegun?: boolean;
  /** The lines have been through a mender before, as those that a stored crash keeps. */
  isMended?: boolean;
}

/**
 * Gives the dialects their lines as the firmware printed them: without what a host put in front, and with a report that
 * began in the middle of a line on a line of its own.
 *
 * Most lines pass at once. A doubtful one waits for some more, and the dialects are then tried on them cut in several
 * ways. So a dialect need know nothing of prefixes.
 */
export class LineMender {
  private readonly prefixes: KnownPrefixes;
  private readonly effort = new Effort();
  private waiting: ScreenLine[] = [];
  /** How many lines the first of `waiting` waits for. */
  private reach = 0;
  private readonly behind = Array.from({ length: LINES_BEHIND }, () => '');
  private count = 0;
  private isAtStart: boolean;
  /** The count at which a report was seen to begin behind a prefix. */
  private dueAt = -1;
  /** A log line that need not be searched if the next is one too, since a report that broke into it would go on. */
  private calm?: ScreenLine;
  private calmParsed?: DialectLine;

  constructor(
    private readonly next: LogAssembler,
    private readonly readers: { readonly isInReport: boolean; expects(text: string): boolean },
    private readonly memory: MenderMemory,
  ) {
    this.prefixes = new KnownPrefixes(memory);
    this.isAtStart = !memory.hasBegun;
  }

  /** Where the first line that waits began. */
  get heldOffset(): number | undefined {
    return (this.calm ?? this.waiting[0])?.offset;
  }

  /** Whether none of the lines that wait may be of a report. */
  get isPlain(): boolean {
    return !this.waiting.some(({ text }) => signsIn(text) !== 0);
  }

  add(line: ScreenLine): void {
    if (this.count < Sampling.from || this.waiting.length > 0 || !this.prefixes.isEmpty || this.count <= this.dueAt) {
      this.endCalm();
      this.look(line);
      return;
    }
    const parsed = parseLogLine(line.text);
    const level = parsed?.log.before === '' ? parsed.log.record.level : undefined;
    const isCalm = level !== undefined && level !== 'error';
    if (this.calm && (isCalm || signsIn(this.calm.text) === 0)) {
      this.deliver(this.calm, this.calmParsed);
      this.calm = undefined;
    }
    if (this.calm) {
      this.endCalm();
      this.look(line);
    } else if (isCalm && line.colour !== 'reset' && this.count % Sampling.every !== 0) {
      this.calm = line;
      this.calmParsed = parsed;
    } else if (this.isDoubtful(line, parsed)) this.look(line);
    else this.deliver(line, parsed);
  }

  private endCalm(): void {
    const { calm } = this;
    this.calm = undefined;
    if (calm) this.look(calm);
  }

  private look(line: ScreenLine): void {
    if (this.waiting.length === 0 && this.pass(line)) return;
    this.waiting.push(line);
    this.advance(false);
  }

  flush(): void {
    this.endCalm();
    this.advance(true);
  }

  /** Takes a line that an earlier decoder of the stream has seen. */
  hold(line: ScreenLine): void {
    this.waiting.push(line);
  }

  /** Passes on the held lines before an offset, and lets the others wait as they did. */
  resume(waitingFrom: number): void {
    this.skipPassing(this.waiting, waitingFrom);
    this.advance(true, waitingFrom);
  }

  /** False if the line is doubtful, and has to wait. */
  private pass(raw: ScreenLine): boolean {
    let line = raw;
    if (!this.prefixes.isEmpty) {
      this.prefixes.expire(raw, this.readers.isInReport);
      line = this.prefixes.strip(raw, this.readers.isInReport);
    }
    const parsed = parseLogLine(line.text);
    if (this.isDoubtful(line, parsed)) {
      this.reach = Reach.near;
      return false;
    }
    this.deliver(line, parsed);
    return true;
  }

  private isDoubtful({ text, colour }: ScreenLine, parsed: DialectLine | undefined): boolean {
    if (this.memory.isMended) return false;
    const { effort, count } = this;
    const log = parsed?.log.before === '' ? parsed.log.record : undefined;
    if (count === this.dueAt || (this.isAtStart && !log)) return text.trim() !== '' && !ENCODED_ROW.test(text);
    const isTimed = log?.uptimeMs !== undefined;
    // A line that a crash broke into has not had its colour reset.
    if (isTimed && (colour === 'reset' || (log.level === 'error' && this.readers.isInReport))) return false;

    const words = log?.message ?? text;
    if (this.readers.expects(words)) return false;
    const signs = signsIn(words);
    const isSampled = !isTimed && (count < Sampling.from || count % Sampling.every === 0);
    const isWorthIt =
      (signs & Sign.crashWord && (effort.allows('named') || (effort.allows('clear') && HEADING.test(words)))) ||
      (isSampled && effort.allows('faint') && (LOG_WORD.test(words) || (!log && parsed !== undefined))) ||
      (signs & Sign.machineWord &&
        ((!log && effort.allows('faint')) || (effort.allows(log ? 'named' : 'clear') && REGISTER.test(words)))) ||
      (!log && effort.allows('named') && mayHaveLostLetters(text));
    return Boolean(isWorthIt) && !ENCODED_ROW.test(text) && effort.isNew(text);
  }

  private advance(isAll: boolean, end = Number.POSITIVE_INFINITY): void {
    while ((this.heldOffset ?? end) < end && (isAll || this.waiting.length >= this.reach)) {
      if (!isAll && this.reach === Reach.near && this.mayHavePrefix()) {
        this.reach = this.isAtStart ? Reach.start : Reach.prefix;
        continue;
      }
      this.settleFirst();
      this.skipPassing(this.waiting.slice(1), end);
    }
  }

  private skipPassing(lines: ScreenLine[], end: number): void {
    this.reach = Reach.near;
    const first = lines.findIndex((line) => line.offset >= end || !this.pass(line));
    this.waiting = first < 0 ? [] : lines.slice(first);
  }

  /** The first lines that wait, as they are without the known prefixes. Those that are blank or very long tell nothing. */
  private textsWithin(reach: number): string[] {
    const { isInReport } = this.readers;
    const texts = this.waiting.slice(0, reach).map((line) => this.prefixes.strip(line, isInReport).text);
    return texts.filter((text, i) => i === 0 || text.trim() !== '').map((text) => text.slice(0, MAX_LOOKED_AT));
  }

  private textsBehind(): string[] {
    const oldest = this.count % LINES_BEHIND;
    const texts = [...this.behind.slice(oldest), ...this.behind.slice(0, oldest)].filter((text) => text !== '');
    return texts.map((text) => text.slice(0, MAX_LOOKED_AT));
  }

  private mayHavePrefix(): boolean {
    const [first = '', ...others] = this.textsWithin(Reach.near);
    return [...this.textsBehind().slice(-1), ...others].some((other) => beginAlike(first, other));
  }

  private settleFirst(): void {
    let found = 0;
    while (found < MAX_NESTING && this.mayHavePrefix() && this.findPrefix()) found++;
    const line = this.prefixes.strip(this.waiting[0] as ScreenLine, this.readers.isInReport);
    const [first = '', ...following] = this.textsWithin(Reach.near);
    const parts = first === line.text && hasSign(first) ? mendReportStart([first, ...following]) : undefined;
    const wasInReport = this.readers.isInReport;
    for (const [i, text] of (parts ?? [line.text]).entries()) {
      const isCutOff = i + 1 < (parts?.length ?? 0);
      const colour = isCutOff ? 'reset' : line.colour;
      this.deliver({ ...line, text, colour, noiseBytes: i === 0 ? line.noiseBytes : 0 }, parseLogLine(text));
    }
    if (found === 0 && !parts && this.dueAt < this.count)
      this.effort.noteFailure(line.text, wasInReport || this.readers.isInReport);
  }

  private findPrefix(): boolean {
    const behind = this.textsBehind();
    const all = this.textsWithin(this.isAtStart ? Reach.start : Reach.prefix);
    const signAt = this.count === this.dueAt ? 0 : all.findIndex(hasSign);
    if (signAt < 0) return false;
    // Where a stream begins, the first lines may say nothing that a dialect knows.
    const passedOver = Math.max(0, signAt - 2);
    const ahead = all.toSpliced(1, passedOver).slice(0, Reach.prefix);
    const choice = choosePrefix([...behind, ...ahead], behind.length);
    if (!choice) return false;
    const linesToReport = choice.reportAt - behind.length + (choice.reportAt > behind.length ? passedOver : 0);
    // The lines before the report keep words that may be their own.
    const isEarly = choice.life === 'report' && linesToReport !== 0;
    if (isEarly) this.dueAt = this.count + linesToReport;
    else this.prefixes.learn(choice, Math.max(0, linesToReport) + 2);
    return !isEarly;
  }

  private deliver(line: ScreenLine, parsed: DialectLine | undefined): void {
    if (parsed !== undefined || line.text.trim() !== '') {
      this.behind[this.count++ % LINES_BEHIND] = line.text;
      if (this.isAtStart) [this.isAtStart, this.memory.hasBegun] = [false, true];
    }
    this.effort.passLine();
    this.next.addParsed(line, parsed);
  }
}

function hasSign(text: string): boolean {
  return signsIn(text) !== 0 || LOG_WORD.test(text) || mayHaveLostLetters(text);
}
