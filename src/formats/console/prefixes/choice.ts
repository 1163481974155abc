/** Chooses the prefix without which the dialects understand most of some lines. No tool's prefix is known by name. */

import type { LogRecord } from '../../../model/records.js';
import { DIALECTS } from '../../dialects/list.js';
import { REGISTER } from '../crash-words.js';
import { removeMarks } from '../terminal-marks.js';
import { LINE_SCORE, type Trial, tryLines } from '../trial.js';
import { type Shape, shapesOf } from './shapes.js';

/** Lines of a report, to outweigh their looking like ordinary log lines with the prefix on. */
const MIN_LINES_BEHIND_LOGGER = 3;
const MAX_LAST_WORDS = 2;
const DOUBTFUL_LOG = 1 / 128;

/**
 * How long a prefix is taken off. One that log lines stood behind is a host's, and holds for the stream. One that only a
 * report stood behind may be the firmware's own: it holds while all lines have it or, if its words vary, for the report.
 */
export type Life = 'stream' | 'run' | 'report';

export interface Choice {
  shape: Shape;
  life: Life;
  /** Of the first line of a report among those given; -1 if there is none. */
  reportAt: number;
}

interface Candidate {
  shape: Shape;
  /** By line: the prefix, if it has it. */
  cuts: (string | undefined)[];
  covered: number;
  trial: Trial;
  gain: number;
}

/** `texts` are not blank, and the prefix is one that the line at `at` has. */
export function choosePrefix(texts: readonly string[], at: number): Choice | undefined {
  const plain = tryLines(texts);
  const own = plain.lines[at];
  if (own?.isInReport && own.log && isDetailed(own.log)) return undefined;

  let best: (Candidate & { life: Life }) | undefined;
  const tried = new Set<string>();
  for (const shape of shapesOf(texts[at] ?? '', texts.toSpliced(at, 1))) {
    const pattern = new RegExp(shape.source);
    const cuts = texts.map((text) => pattern.exec(text)?.[0]);
    const covered = cuts.filter((cut) => cut !== undefined).length;
    const key = cuts.map((cut) => cut?.length).join();
    if (covered < 2 || tried.has(key) || DIALECTS.some((dialect) => dialect.isPrompt?.(cuts[at] ?? ''))) continue;
    tried.add(key);
    // The first column of a printout of registers looks alike on each line too.
    if (
      cuts.some(
        (cut = '', i) =>
          plain.lines[i]?.isInReport && REGISTER.test(cut) && /0x[0-9a-f]{8}|[:=] *[0-9a-f]{8}/i.test(cut),
      )
    )
      continue;
    const stripped = texts.map((text, i) => withoutCut(text, cuts[i]));
    const trial = tryLines(stripped);
    if (trial.facts < plain.facts || (shape.isVague && takesFirstWords(cuts, trial))) continue;
    // A line of a report that was only a prefix must count for no less without it.
    trial.reportScore +=
      LINE_SCORE * stripped.filter((text, i) => text.trim() === '' && plain.lines[i]?.isInReport).length;
    const gain = trial.reportScore - plain.reportScore + logGain(cuts, plain, trial);
    if (gain < (best?.gain ?? 0)) continue;
    const candidate = { shape, cuts, covered, trial, gain };
    const life = lifeOf(candidate, plain);
    // Of two that do equally well, the one that fits more lines, unless it would take their own words from them.
    const isSafer = life !== 'report' && best?.life === 'report';
    const isWider = covered > (best?.covered ?? 0) && (life !== 'report' || best?.life === 'report');
    if (life && (!best || gain > best.gain || isSafer || isWider)) best = { ...candidate, life };
  }
  if (!best) return undefined;
  const { shape, life, trial, cuts } = best;
  // A reader may use a line that it does not mark, such as a bare address before the heading.
  const used = new Set(trial.crashes.flatMap(({ capture }) => new TextDecoder().decode(capture.raw.bytes).split('\n')));
  const isUsed = (text: string, i: number): boolean =>
    trial.lines[i]?.isInReport || used.has(withoutCut(text, cuts[i]).trim());
  return { shape, life, reportAt: texts.findIndex((text, i) => i >= at && isUsed(text, i)) };
}

/** A level or a sender hardly changes within one report, so a last word that does is each line's own first. */
function takesFirstWords(cuts: Candidate['cuts'], trial: Trial): boolean {
  const ofReport = cuts.filter((_, i) => trial.lines[i]?.isInReport);
  const words = ofReport.flatMap((cut = '') => /(?:^|\s)([a-z]+)\s*$/i.exec(cut)?.[1] ?? []);
  return new Set(words).size > MAX_LAST_WORDS;
}

function withoutCut(text: string, cut: string | undefined): string {
  const line = { text, time: undefined };
  if (cut !== undefined) removeMarks(line, text.slice(cut.length));
  return line.text;
}

function isDetailed({ module, uptimeMs, time }: LogRecord): boolean {
  return (module ?? uptimeMs ?? time) !== undefined;
}

function worthOf(log: LogRecord | undefined): number {
  if (!log) return 0;
  return 1 + (log.module === undefined ? 0 : 0.25) + ((log.uptimeMs ?? log.time) === undefined ? 0 : 0.25);
}

/** Log lines of one level that all begin with one word are more likely the rest of the prefix. */
function areAlike(logs: readonly LogRecord[]): boolean {
  const heads = new Set(logs.map(({ level, message }) => `${level} ${/\S*/.exec(message)?.[0]}`));
  return logs.length > 2 && heads.size === 1 && !logs.some(isDetailed);
}

function logGain(cuts: Candidate['cuts'], plain: Trial, trial: Trial): number {
  const weightAfter = areAlike(trial.lines.flatMap(({ log }, i) => (log && cuts[i] !== undefined ? log : [])))
    ? DOUBTFUL_LOG
    : 1;
  return cuts.reduce((sum: number, _, i) => {
    const before = plain.lines[i]?.log;
    // A host's own level may look like a firmware's, but has no uptime beside it.
    const weight = cuts[i] !== undefined && before?.uptimeMs === undefined ? DOUBTFUL_LOG : 1;
    const after = trial.lines[i]?.log;
    const isSame = after?.level === before?.level && after?.message === before?.message;
    return isSame && worthOf(after) === worthOf(before)
      ? sum
      : sum + weightAfter * worthOf(after) - weight * worthOf(before);
  }, 0);
}

/** Undefined if the lines do not show that this is a prefix. */
function lifeOf({ shape, cuts, covered, trial, gain }: Candidate, plain: Trial): Life | undefined {
  const share = covered / cuts.length;
  const logs = trial.lines.flatMap(({ log }, i) => (log && cuts[i] !== undefined ? log : []));
  const inReport = (each: Trial): number => each.lines.filter((line) => line.isInReport).length;
  const moreInReport = inReport(trial) - inReport(plain);
  const wereLogs = plain.lines.some(({ log }, i) => log && cuts[i] !== undefined);

  // Readings such as "V: 3.3 I: 0.5" have a level's letter in them too, but no sentences behind it that differ.
  const sentences = new Set(
    logs.map(({ message }) => message.replace(/[^a-z]+/gi, '')).filter(({ length }) => length > 3),
  );
  const hasNoWords = cuts.every((cut = '') => !/\w/.test(cut));
  const isMostly = share === 1 || (covered >= 3 && share >= 0.5);
  const areLogs = logs.some(isDetailed)
    ? isMostly
    : (sentences.size >= 2 && (moreInReport > 0 || (covered >= 4 && share >= 0.75))) ||
      (hasNoWords && logs.length >= 2);
  if (areLogs && gain > 0.5) return 'stream';

  if (trial.reportScore > plain.reportScore && gain > 0) {
    if (!wereLogs) return shape.isVague ? 'report' : 'run';
    return moreInReport >= MIN_LINES_BEHIND_LOGGER - Number(share === 1) ? 'report' : undefined;
  }
  // A reader that takes any line after its heading does as well with the prefix, but would keep it in the message.
  const isTie = inReport(trial) >= 2 && trial.reportScore === plain.reportScore;
  return isTie && share === 1 && !wereLogs && !shape.isVague ? 'run' : undefined;
}
