import { known, METRIC_KINDS, type MetricNumber, type MetricRecord, toMetricNumber } from '../../model/records.js';
import { shortestFloat } from '../../model/shortest-float.js';
import { asArray, asCount, asLabel } from '../framing/untrusted-values.js';

/** Those of a kind that this release does not know are left out. */
export function readMetrics(list: unknown): MetricRecord[] {
  return asArray(list).flatMap((item): MetricRecord[] => {
    const [kindNumber, label, first, max, sum, count] = asArray(item);
    const kind = METRIC_KINDS[asCount(kindNumber) ?? -1];
    const name = asLabel(label);
    const value = kind === 'string' ? (typeof first === 'string' ? first : undefined) : asNumber(first);
    if (!kind || !name || value === undefined) return [];
    if (kind !== 'histogram') return [{ type: 'metric', name, kind, value }];
    return [
      known({ type: 'metric', name, kind, min: value, max: asNumber(max), sum: asNumber(sum), count: asCount(count) }),
    ];
  });
}

function asNumber(value: unknown): MetricNumber | undefined {
  if (typeof value === 'bigint') return toMetricNumber(value);
  return typeof value === 'number' ? toMetricNumber(Number.isInteger(value) ? value : shortestFloat(value)) : undefined;
}
