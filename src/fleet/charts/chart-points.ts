import type { Split } from '../../model/fleet.js';
import type { Tables } from '../../store/store.js';
import type { PointRow, SeriesFilter } from '../../store/telemetry/metric-series.js';
import { SlowAnswers } from './slow-answers.js';

/** New records show at once. This is how long a deletion, or a change to a group, may take. */
const KEEP_MS = 600_000;
/** A record is committed within this of its arrival, by the clock of any server. */
const COMMIT_MS = 30_000;
const MAX_GAPS = 8;

export type Span = Pick<SeriesFilter, 'from' | 'to'>;

interface Reading extends Span {
  at: number;
  points: PointRow[];
}

/** The points of a chart. When a slow one is asked for again, only the steps that may have changed are read. */
export class ChartPoints {
  private readonly charts: SlowAnswers<{ last: Reading }>;

  constructor(private readonly tables: Pick<Tables, 'expiry' | 'series'>) {
    this.charts = new SlowAnswers(tables, 'metrics', KEEP_MS);
  }

  async read(filter: SeriesFilter, stepMs: number, splitBy?: Split): Promise<PointRow[]> {
    const { series } = this.tables;
    const { from, to, name, aggregate, device, group, version, softwareType } = filter;
    const at = Date.now();
    const pointsIn = (span: Span): Promise<PointRow[]> => series.points({ ...filter, ...span }, stepMs, splitBy);
    let fresh: PointRow[] | undefined;
    const chart = await this.charts.get(
      [name, aggregate, device, group, version, softwareType, splitBy, stepMs],
      async () => {
        fresh = await pointsIn(filter);
        return { last: { from, to, at, points: fresh } };
      },
    );
    if (fresh) return fresh;

    const { last } = chart;
    const changed = new Set(await series.stepsReceivedSince(name, stepMs, last.at - COMMIT_MS));
    const isKnown = (start: number): boolean =>
      start >= Math.max(from, last.from) && start + stepMs <= Math.min(to, last.to) && !changed.has(start);
    const gaps = gapsIn(filter, stepMs, isKnown);
    const parts =
      gaps.length > MAX_GAPS
        ? [await pointsIn(filter)]
        : [last.points.filter(({ start }) => isKnown(start)), ...(await Promise.all(gaps.map(pointsIn)))];
    const points = parts.flat().sort((a, b) => a.start - b.start);
    chart.last = { from, to, at, points };
    return points;
  }
}

function gapsIn({ from, to }: Span, stepMs: number, isKnown: (start: number) => boolean): Span[] {
  const gaps: Span[] = [];
  for (let start = Math.floor(from / stepMs) * stepMs; start < to; start += stepMs) {
    if (isKnown(start)) continue;
    const [previous, end] = [gaps.at(-1), Math.min(to, start + stepMs)];
    if (previous?.to === start) previous.to = end;
    else gaps.push({ from: Math.max(from, start), to: end });
  }
  return gaps;
}
