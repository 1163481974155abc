import { CRASH_WORD, LOG_WORD, MACHINE_WORD } from './crash-words.js';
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
const SIGN_BEHIND_LEVEL = new RegExp(`${CRASH_WORD.source}|${LOG_WORD.source}`);
const WEAK_SIGN = new RegExp(`${MACHINE_WORD.source}|${LOG_WORD.source}`);

export interface MenderMemory extends PrefixMemory {
  /** The first lines of the stream have been looked at. */
  hasBegun?: boolean;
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

  constructor(
    private readonly next: LogAssembler,
    private readonly readers: { readonly isInReport: boolean },
    private readonly memory: MenderMemory,
  ) {
    this.prefixes = new KnownPrefixes(memory);
    this.isAtStart = !memory.hasBegun;
  }

  /** Where the first line that waits began. */
  get heldOffset(): number | undefined {
    return this.waiting[0]?.offset;
  }

  /** Whether none of the lines that wait may be of a report. */
  get isPlain(): boolean {
    return !this.waiting.some(({ text }) => CRASH_WORD.test(text) || MACHINE_WORD.test(text));
  }

  add(line: ScreenLine): void {
    if (this.waiting.length === 0 && this.pass(line)) return;
    this.waiting.push(line);
    this.advance(false);
  }

  flush(): void {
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
    if (parsed?.log.before === '') {
      const { level, uptimeMs, message } = parsed.log.record;
      if (this.count === this.dueAt) return true;
      // A line that a crash broke into has not had its colour reset.
      if (colour === 'reset' && uptimeMs !== undefined) return false;
      if (level === 'error' && this.readers.isInReport && uptimeMs !== undefined) return false;
      const sign = uptimeMs === undefined && this.effort.hasPlenty ? SIGN_BEHIND_LEVEL : CRASH_WORD;
      return sign.test(message) && this.effort.isWorthIt(text);
    }
    if (this.isAtStart || this.count === this.dueAt) return text.trim() !== '';
    const isMarked =
      CRASH_WORD.test(text) ||
      mayHaveLostLetters(text) ||
      (this.effort.hasPlenty && (parsed !== undefined || WEAK_SIGN.test(text)));
    return isMarked && this.effort.isWorthIt(text);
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
  return CRASH_WORD.test(text) || WEAK_SIGN.test(text) || mayHaveLostLetters(text);
}
