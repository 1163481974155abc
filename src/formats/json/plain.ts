import { type MetricRecord, toMetricNumber } from '../../model/records.js';
import { asLabel } from '../untrusted-values.js';

/** Numbers and booleans become gauges and texts become string metrics, each named by its path, as in `wifi.rssi`. */
export function metricsIn(value: unknown, path = ''): MetricRecord[] {
  const name = asLabel(path) ?? 'value';
  if (typeof value === 'string') return [{ type: 'metric', name, kind: 'string', value }];
  if (typeof value === 'boolean') return [{ type: 'metric', name, kind: 'gauge', value: Number(value) }];
  if (typeof value === 'number' || typeof value === 'bigint') {
    return [{ type: 'metric', name, kind: 'gauge', value: toMetricNumber(value) }];
  }
  return Object.entries(value ?? {}).flatMap(([key, inner]) => metricsIn(inner, path ? `${path}.${key}` : key));
}
