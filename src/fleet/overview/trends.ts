import type { FleetTrends } from '../../model/triage.js';
import type { RecordScope, SpanEdge } from '../../store/state/trends.js';
import type { Tables } from '../../store/store.js';
import type { PointRow } from '../../store/telemetry/metric-series.js';
import { hourOf } from '../../store/telemetry/releases.js';
import { MAX_BARS, stepOf, toSeries, withSpan } from '../charts/steps.js';

const HOUR_MS = 3600_000;

const releaseName = ({ type, version }: Pick<SpanEdge, 'type' | 'version'>): string =>
  `${type} ${version || '(no version)'}`.trim();

function sumBy<T>(items: readonly T[], keyOf: (item: T) => string, amountOf: (item: T) => number): Map<string, number> {
  const sums = new Map<string, number>();
  for (const item of items) {
    const amount = amountOf(item);
    if (amount !== 0) sums.set(keyOf(item), (sums.get(keyOf(item)) ?? 0) + amount);
  }
  return sums;
}

/** Hours are counted as for a release: from a device's first report with a version to its last. */
export async function fleetTrends(
  { trends }: Tables,
  query: Pick<RecordScope, 'softwareType' | 'from' | 'to'>,
): Promise<FleetTrends> {
  const asked = withSpan(query);
  const stepMs = Math.max(HOUR_MS, stepOf(asked, MAX_BARS));
  const span = { ...asked, from: Math.floor(asked.from / stepMs) * stepMs };
  const [edges, crashes, reboots] = await Promise.all([
    trends.spanEdges(span.softwareType),
    trends.crashCounts(span, stepMs),
    trends.rebootReasons(asked),
  ]);
  const end = Math.min(span.to, Date.now() + 1);
  const [crashFree, adoption]: [PointRow[], PointRow[]] = [[], []];
  const crashHours = sumBy(
    crashes,
    ({ start }) => String(start),
    ({ version, hours }) => (version ? hours : 0),
  );
  const named = edges.map((edge) => ({ ...edge, name: releaseName(edge) }));
  for (let start = span.from; start < end; start += stepMs) {
    const [first, last] = [hourOf(start), hourOf(Math.min(start + stepMs, end) - 1)];
    const hoursFrom = (hour: number): number => Math.max(0, last + 1 - Math.max(first, hour));
    const hours = edges.reduce(
      (sum, { hour, began, ended }) => sum + began * hoursFrom(hour) - ended * hoursFrom(hour + 1),
      0,
    );
    if (hours > 0) {
      const value = 1 - (crashHours.get(String(start)) ?? 0) / hours;
      crashFree.push({ start, series: 'all', value, devices: Math.ceil(hours / hoursFrom(first)) });
    }
    const running = sumBy(
      named,
      ({ name }) => name,
      ({ hour, began, ended, stay }) => (hour <= last ? began - ended + stay : 0),
    );
    for (const [series, devices] of running) if (devices > 0) adoption.push({ start, series, value: devices, devices });
  }
  const counts = crashes.map((row) => ({
    start: row.start,
    series: releaseName(row),
    value: row.count,
    devices: row.devices,
  }));
  return {
    crashFreeHours: toSeries(span, stepMs, crashFree),
    crashes: toSeries(span, stepMs, counts),
    adoption: toSeries(span, stepMs, adoption),
    reboots,
  };
}
