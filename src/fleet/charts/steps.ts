import { FieldtraceError } from '../../model/errors.js';
import type { Series } from '../../model/fleet.js';
import type { PointRow } from '../../store/telemetry/metric-series.js';
import { isoTime } from '../records/record-rows.js';
import type { Span } from './chart-points.js';

const DAY_MS = 86_400_000;
const DEFAULT_SPAN_MS = 7 * DAY_MS;
const MAX_POINTS = 200;
/** Bars need more room than the points of a line. */
export const MAX_BARS = 100;
const STEPS_MS = [1, 10, 60, 300, 900, 3600, 21_600, 86_400].map((seconds) => seconds * 1000);

export function withSpan<Query extends Partial<Span>>(query: Query): Query & Span {
  const { to = Date.now() + 1, from = to - DEFAULT_SPAN_MS } = query;
  if (from >= to) throw new FieldtraceError('bad-input', '"from" must be before "to".');
  return { ...query, from, to };
}

export function stepOf({ from, to }: Span, most = MAX_POINTS): number {
  const least = (to - from) / most;
  return STEPS_MS.find((step) => step >= least) ?? Math.ceil(least / DAY_MS) * DAY_MS;
}

export function toSeries({ from, to }: Span, stepMs: number, points: readonly PointRow[]): Series {
  const items = points.map(({ start, ...rest }) => ({ time: isoTime(start), ...rest }));
  return { items, from: isoTime(from), to: isoTime(to), stepMs };
}

export async function inSteps(span: Span, read: (stepMs: number) => Promise<PointRow[]>): Promise<Series> {
  const stepMs = stepOf(span);
  return toSeries(span, stepMs, await read(stepMs));
}
