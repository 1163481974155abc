/** Whether a metric was beyond some value before the crashes more often than on other devices. */
import type { Share, SuspectBin } from '../../model/suspects.js';
import { type Candidate, type Cohort, countInWords, type Member, ratioOf, shareInWords } from './cohort.js';
import { logChanceOfExcess } from './exact-tests.js';
import { MIN_DEVICES } from './traits.js';

/** Where the sorted values are cut, in multiples of the number of affected devices. */
const CUTS = [0.25, 0.5, 0.75, 1, 1.5, 2, 3, 5];
const BINS = 16;

interface Reading {
  value: number;
  isAffected: boolean;
}

/** The first `count` readings against the rest. */
interface Split {
  count: number;
  affected: Share;
  others: Share;
}

export function metricCandidates({ members }: Cohort): Candidate[] {
  const readings = new Map<string, Reading[]>();
  for (const { metrics, isAffected } of members)
    for (const [name, value] of metrics) {
      const list = readings.get(name) ?? [];
      list.push({ value, isAffected });
      readings.set(name, list);
    }
  return [...readings].flatMap(([name, list]) => {
    const rising = list.sort((a, b) => a.value - b.value);
    const [low, high] = [candidateOf(name, rising, 'below'), candidateOf(name, rising.toReversed(), 'above')];
    return (low && high ? (low.logChance <= high.logChance ? low : high) : (low ?? high)) ?? [];
  });
}

function candidateOf(name: string, sorted: readonly Reading[], side: 'below' | 'above'): Candidate | undefined {
  const splits = splitsOf(sorted);
  const affectedCount = splits[0]?.affected.of ?? 0;
  if (affectedCount < MIN_DEVICES || affectedCount === sorted.length) return undefined;
  // The cuts that are tested do not depend on which devices crashed, so counting them is a true correction.
  const places = [...CUTS.map((factor) => factor * affectedCount), sorted.length / 2];
  const tested = new Set(places.flatMap((place) => splits.find(({ count }) => count >= place) ?? splits.at(-1) ?? []));
  const best = Math.min(...[...tested].map(({ affected, others }) => logChanceOfExcess(affected, others)));

  const gap = ({ affected, others }: Split): number => ratioOf(affected) - ratioOf(others);
  const { count, affected, others } = splits.reduce((leader, split) => (gap(split) > gap(leader) ? split : leader));
  const limit = roundestBetween(sorted[count - 1]?.value ?? 0, sorted[count]?.value ?? 0);
  const holdsFor = ({ metrics }: Member): boolean | undefined => {
    const value = metrics.get(name);
    return value === undefined ? undefined : side === 'below' ? value < limit : value > limit;
  };
  const words = `${name} was ${side === 'below' ? 'under' : 'over'} ${limit.toLocaleString('en', { maximumSignificantDigits: 15 })}`;
  return {
    kind: 'metric',
    name,
    affected,
    others,
    logChance: best + Math.log(tested.size * 2),
    holdsFor,
    describe: () => ({
      message: `${words} before ${countInWords(affected)}, against ${shareInWords(others)} of the others`,
      [side]: limit,
      bins: binsOf(sorted),
    }),
  };
}

/** One between each two different values. */
function splitsOf(sorted: readonly Reading[]): Split[] {
  const total = sorted.filter(({ isAffected }) => isAffected).length;
  const splits: Split[] = [];
  let matching = 0;
  for (const [i, { value, isAffected }] of sorted.entries()) {
    matching += Number(isAffected);
    if ((sorted[i + 1]?.value ?? value) === value) continue;
    const others = { matching: i + 1 - matching, of: sorted.length - total };
    splits.push({ count: i + 1, affected: { matching, of: total }, others });
  }
  return splits;
}

/** The number with the fewest digits that is past the first value, and not past the second. */
function roundestBetween(inside: number, outside: number): number {
  for (let digits = 1; digits <= 15; digits++) {
    const candidate = Number((inside / 2 + outside / 2).toPrecision(digits));
    if (inside < outside ? candidate > inside && candidate <= outside : candidate < inside && candidate >= outside)
      return candidate;
  }
  return outside;
}

/** The outer bins also take the outliers, which would otherwise squeeze all else into one. */
function binsOf(sorted: readonly Reading[]): SuspectBin[] {
  const edges = (skipped: number): number[] => [sorted[skipped]?.value ?? 0, sorted.at(-1 - skipped)?.value ?? 0];
  const inner = edges(Math.floor(sorted.length / 200));
  const ends = inner[0] === inner[1] ? edges(0) : inner;
  const low = Math.min(...ends);
  const width = Math.max(...ends) / BINS - low / BINS;
  const bins = Array.from({ length: BINS }, (_, i) => ({
    from: low + i * width,
    to: low + (i + 1) * width,
    affected: 0,
    others: 0,
  }));
  for (const { value, isAffected } of sorted) {
    const bin = bins[Math.max(0, Math.min(BINS - 1, Math.floor((value - low) / width)))];
    if (bin) bin[isAffected ? 'affected' : 'others']++;
  }
  return bins;
}
