import type { MetricRecord } from '../../model/records.js';
import { textHash } from '../../model/text-hash.js';
import type { DeviceRow, MetricNameRow, SpanRow } from '../../store/schema/schema.js';
import type { Tables } from '../../store/store.js';
import { hourOf } from '../../store/telemetry/releases.js';
import { MAX_METRIC_NAMES } from './limits.js';

interface Summary {
  /** Hashes of metric names: those that it had before this transaction, and the new ones. */
  names?: ReadonlySet<number>;
  added?: Set<number>;
  spans: SpanRow[];
}

/** Keeps up, within one transaction, which metrics each device has and when it ran which version. */
export class DeviceSummaries {
  private readonly summaries = new Map<DeviceRow, Summary>();
  /** Devices with the same firmware have the same names. */
  private readonly nameSets = new Map<string | null, ReadonlySet<number>>();
  private readonly newNames: MetricNameRow[] = [];

  noteTime(device: DeviceRow, version: string | null, time: number): void {
    if (version === null) return;
    const { spans } = this.of(device);
    const hour = hourOf(time);
    const span =
      spans[0]?.software_version === version ? spans[0] : spans.find((each) => each.software_version === version);
    if (!span) spans.push({ device: device.id, software_version: version, first_hour: hour, last_hour: hour });
    else if (hour < span.first_hour) span.first_hour = hour;
    else if (hour > span.last_hour) span.last_hour = hour;
  }

  /** False for a new name of a device that has too many. */
  admits(device: DeviceRow, { name, kind }: MetricRecord): boolean {
    const summary = this.of(device);
    summary.names ??= this.namesIn(device.known_names);
    const hash = textHash(name);
    if (summary.names.has(hash) || summary.added?.has(hash)) return true;
    summary.added ??= new Set();
    if (summary.names.size + summary.added.size >= MAX_METRIC_NAMES) return false;
    summary.added.add(hash);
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

  private namesIn(known: string | null): ReadonlySet<number> {
    const names = this.nameSets.get(known) ?? new Set(known?.split(' ').map((word) => Number.parseInt(word, 36)));
    this.nameSets.set(known, names);
    return names;
  }

  private of(device: DeviceRow): Summary {
    let summary = this.summaries.get(device);
    if (!summary) {
      summary = { names: undefined, added: undefined, spans: [] };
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
