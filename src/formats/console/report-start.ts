/** A crash does not wait for the line that is being printed, and a UART that is reset drops what it has not sent. */
import { HEADING, HEADINGS } from './crash-words.js';
import { parseLogLine } from './log-line.js';
import { losesValues, reportStartsIn, type Trial, tryLines } from './trial.js';

const MAX_START = 512;
/** Fewer letters of a heading could be anything. */
const MIN_HEADING_LEFT = 5;
/** A pattern that is not anchored matches from every place up to its own, so only the ends of such a run are tried. */
const isEndOfRun = (at: number, i: number, all: readonly number[]): boolean =>
  at - (all[i - 1] ?? -9) > 1 || (all[i + 1] ?? Number.POSITIVE_INFINITY) - at > 1;

const CUT_HEADINGS = HEADINGS.flatMap((heading) =>
  Array.from({ length: heading.length - MIN_HEADING_LEFT }, (_, i) => ({
    lost: heading.slice(0, i + 1),
    left: heading.slice(i + 1),
  })).filter(({ left }) => left[0] !== ' '),
);
const CUT_BEGINNINGS = new Set(CUT_HEADINGS.map(({ left }) => hashOfStart(left)));

export function mayHaveLostLetters(text: string): boolean {
  return CUT_BEGINNINGS.has(hashOfStart(text));
}

function hashOfStart(text: string): number {
  let hash = 0;
  for (let at = 0; at < MIN_HEADING_LEFT && at < text.length; at++)
    hash = (hash * 61 + text.charCodeAt(at)) & 0x3fffffff;
  return hash;
}

/**
 * The lines that the first one stands for, if a report begins within it or lacks its first letters. The others are the
 * lines after it that are not blank. It is their going on with the report that tells it from a mention of one.
 */
export function mendReportStart([text = '', ...following]: readonly string[]): string[] | undefined {
  const whole = tryLines([text, ...following]);
  const isBetter = (trial: Trial): boolean =>
    trial.lines[0]?.isInReport === true && trial.reportScore >= whole.reportScore && !losesValues(trial, whole);
  const isContinued = (first: string): boolean => {
    const { lines, crashes } = tryLines([first, ...following]);
    const next = lines.findIndex((line, i) => i > 0 && line.isInReport);
    return next > 0 && crashes.length > 0 && tryLines([first, ...following.slice(0, next)]).crashes.length <= 1;
  };

  const bare = text.replace(/^[^!-~]+/, '');
  for (const { lost, left } of HEADING.exec(bare)?.index === 0 ? [] : CUT_HEADINGS) {
    if (!bare.startsWith(left) || !isBetter(tryLines([lost + bare, ...following]))) continue;
    const isMidWord = /^(?:\w\w|\*\*)$/.test(lost.slice(-1) + left[0]) && /\w/.test(left);
    if (isMidWord || isContinued(lost + bare)) return [lost + bare];
  }

  const heading = HEADING.exec(text)?.index ?? 0;
  // A reader may take the whole line for a part of the report that was cut short.
  const isGlued = heading > 0 && /\w/.test(text[heading - 1] ?? '');
  if (whole.lines[0]?.isInReport && !isGlued) return undefined;
  const isCalm = following.every((line) => (parseLogLine(line)?.log.record.level ?? 'error') !== 'error');
  if (isCalm && !isGlued && (heading === 0 || whole.lines[0]?.log)) return undefined;

  let best: { at: number; trial: Trial } | undefined;
  for (const at of isGlued ? [heading] : reportStartsIn(text, MAX_START).filter(isEndOfRun).slice(0, 8)) {
    const trial = tryLines([text.slice(at), ...following]);
    if (isBetter(trial) && trial.reportScore >= (best?.trial.reportScore ?? 0) && best?.at !== heading)
      best = { at, trial };
  }
  if (!best) return undefined;
  const parts = [text.slice(0, best.at), text.slice(best.at)] as const;
  const standsAlone =
    best.at === heading && (isGlued || (!whole.lines[0]?.log && (best.trial.crashes[0]?.frames.length ?? 0) > 0));
  return standsAlone || isContinued(parts[1]) ? [...parts] : undefined;
}
