import { parseLogLine } from '../log-line.js';
import type { ScreenLine } from '../screen-line.js';
import { removeMarks } from '../terminal-marks.js';
import type { Choice, Life } from './choice.js';
import { hostTimeIn } from './host-time.js';
import type { Shape } from './shapes.js';

const MAX_PREFIXES = 6;
/** A loose shape with less to it than this fits too many lines. */
const MIN_LOOSE_PARTS = 3;

export interface PrefixMemory {
  prefixes?: Pick<Choice, 'shape' | 'life'>[];
}

interface Prefix {
  shape: Shape;
  life: Life;
  pattern: RegExp;
  loose: RegExp;
  /** It is kept for so many lines more, whatever they are. */
  grace: number;
}

/** The prefixes that a stream has shown, outermost first. */
export class KnownPrefixes {
  private prefixes: Prefix[];

  constructor(private readonly memory: PrefixMemory) {
    this.prefixes = (memory.prefixes ?? []).map(({ shape, life }) => prefixOf(shape, life, 1));
  }

  get isEmpty(): boolean {
    return this.prefixes.length === 0;
  }

  learn({ shape, life }: Choice, grace: number): void {
    this.keep([...this.prefixes, prefixOf(shape, life, grace)].slice(-MAX_PREFIXES));
  }

  /** Gives up those whose time is over by this line. */
  expire({ text }: ScreenLine, isInReport: boolean): void {
    if (text.trim() === '' || this.prefixes.every(({ life }) => life === 'stream')) return;
    let rest = text;
    const kept = this.prefixes.filter((prefix) => {
      const cut = prefix.pattern.exec(rest)?.[0];
      rest = rest.slice(cut?.length);
      const holds = prefix.life === 'stream' || (prefix.life === 'run' && cut !== undefined);
      return prefix.grace-- > 0 || holds || isInReport;
    });
    if (kept.length < this.prefixes.length) this.keep(kept);
  }

  strip(original: ScreenLine, isInReport: boolean): ScreenLine {
    let line = original;
    for (const prefix of this.prefixes) {
      const cut = cutOf(prefix, line.text, isInReport && line === original);
      if (cut === undefined) continue;
      line = { ...line, time: line.time ?? hostTimeIn(cut) };
      removeMarks(line, line.text.slice(cut.length));
    }
    return line;
  }

  private keep(prefixes: Prefix[]): void {
    this.prefixes = prefixes;
    this.memory.prefixes = prefixes.map(({ shape, life }) => ({ shape, life }));
  }
}

function prefixOf(shape: Shape, life: Life, grace: number): Prefix {
  return { shape, life, grace, pattern: new RegExp(shape.source), loose: new RegExp(shape.loose) };
}

function cutOf({ shape, life, pattern, loose }: Prefix, text: string, isInReport: boolean): string | undefined {
  const exact = pattern.exec(text)?.[0];
  if (exact !== undefined && (!shape.isVague || life !== 'stream')) return exact;
  const cut = exact ?? loose.exec(text)?.[0];
  if (cut === undefined) return undefined;
  const isLog = (part: string): boolean => parseLogLine(part)?.log.before === '';
  if (isLog(text.slice(cut.length))) return cut;
  // Open words fit the header of a log line that has no prefix.
  const isTelling = cut.split(/[^\w.-]+/).length > MIN_LOOSE_PARTS || !isLog(text);
  return isTelling && (exact !== undefined || (isInReport && !isLog(text) && life === 'stream')) ? cut : undefined;
}
