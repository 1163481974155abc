import type { MetricRecord } from '../../model/records.js';
import { textHash } from '../../model/text-hash.js';
import { hourOf } from '../../store/releases.js';
import type { DeviceRow, MetricNameRow, SpanRow } from '../../store/schema.js';
import type { Tables } from '../../store/store.js';
import { MAX_METRIC_NAMES } from '../limits.js';

interface Summary {
  names?: Set<number>;
  spans: SpanRow[];
}

/** Keeps up, within one transaction, which metrics each device has and when it ran which version. */
export class DeviceSummaries {
  private readonly summaries = new Map<DeviceRow, Summary>();
  private readonly newNames: MetricNameRow[] = [];

  noteTime(device: DeviceRow, version: string | null, time: number): void {
    if (version === null) return;
    const { spans } = this.of(device);
    const hour = hourOf(time);
    const span = spans.find(({ software_version }) => software_version === version);
    if (!span) spans.push({ device: device.id, software_version: version, first_hour: hour, last_hour: hour });
    else if (hour < span.first_hour) span.first_hour = hour;
    else if (hour > span.last_hour) span.last_hour = hour;
  }

  /** False for a new name of a device that has too many. */
  admits(device: DeviceRow, { name, kind }: MetricRecord): boolean {
    const summary = this.of(device);
    summary.names ??= new Set(device.known_names?.split(' ').map((word) => Number.parseInt(word, 36)));
    const hash = textHash(name);
    if (summary.names.has(hash)) return true;
    if (summary.names.size >= MAX_METRIC_NAMES) return false;
    summary.names.add(hash);
    device.known_names = `${device.known_names === null ? '' : `${device.known_names} `}${hash.toString(36)}`;
    this.newNames.push({ device: device.id, name, kind });
    return true;
  }

  /** It changes the devices' rows, so save those afterwards. */
  async write({ metrics, releases }: Tables): Promise<void> {
    await metrics.addNames(this.newNames);
    await releases.widenSpans(
      [...this.summaries].flatMap(([device, { spans }]) => spans.filter((span) => widen(device, span))),
    );
  }

  private of(device: DeviceRow): Summary {
    let summary = this.summaries.get(device);
    if (!summary) {
      summary = { spans: [] };
      this.summaries.set(device, summary);
    }
    return summary;
  }
}

/** False if the span is known already. */
function widen(device: DeviceRow, { software_version: version, first_hour: first, last_hour: last }: SpanRow): boolean {
  const known = JSON.parse(device.known_span ?? '[]') as [version?: string, first?: number, last?: number];
  const [, knownFirst = first, knownLast = last] = known[0] === version ? known : [];
  if (known[0] === version && knownFirst <= first && last <= knownLast) return false;
  device.known_span = JSON.stringify([version, Math.min(first, knownFirst), Math.max(last, knownLast)]);
  return true;
}
