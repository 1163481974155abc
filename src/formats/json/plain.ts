import { MAX_LABEL_LENGTH } from '../../model/labels.js';
import { LOG_LEVELS } from '../../model/log-levels.js';
import { known, type LogRecord, type MetricRecord, toMetricNumber } from '../../model/records.js';
import { asLabel } from '../framing/untrusted-values.js';

/** As `printf` and `dtostrf` write one, which pad it with spaces. */
const DECIMAL = /^ {0,32}[-+]?(?:\d{1,32}(?:\.\d{0,32})?|\.\d{1,32})(?:e[-+]?\d{1,3})? {0,32}$/i;

/** Numbers and booleans become gauges and texts become string metrics, each named by its path, as in `wifi.rssi`. */
export function metricsIn(value: unknown, path = ''): MetricRecord[] {
  const name = asLabel(path) ?? 'value';
  if (typeof value === 'string') {
    // The text stays, since "1.10" may be a version.
    const number = DECIMAL.test(value) ? Number(value) : Number.NaN;
    return [{ type: 'metric', name, kind: 'string', value, ...(Number.isFinite(number) && { number }) }];
  }
  if (typeof value === 'boolean') return [{ type: 'metric', name, kind: 'gauge', value: Number(value) }];
  if (typeof value === 'number' || typeof value === 'bigint') {
    return [{ type: 'metric', name, kind: 'gauge', value: toMetricNumber(value) }];
  }
  return Object.entries(value ?? {}).flatMap(([key, inner]) =>
    metricsIn(inner, (path ? `${path}.${key}` : key).slice(0, MAX_LABEL_LENGTH)),
  );
}

/** A line of the device runtime's JSON layout. */
export function logIn({
  type,
  level,
  module,
  message,
  uptimeMs,
  data,
}: Record<string, unknown>): LogRecord | undefined {
  if (type !== 'log' || typeof message !== 'string') return undefined;
  return known({
    type: 'log' as const,
    level: LOG_LEVELS.find((each) => each === level),
    module: asLabel(module),
    message,
    uptimeMs: typeof uptimeMs === 'number' && uptimeMs >= 0 && uptimeMs < 2 ** 48 ? uptimeMs : undefined,
    data: typeof data === 'string' && /^[0-9a-f]+$/.test(data) && data.length % 2 === 0 ? data : undefined,
  });
}
