import type { MetricRecord } from '../../model/records.js';
import { textHash } from '../../model/text-hash.js';
import type { DeviceRow, MetricNameRow, RecordRow, SpanRow } from '../../store/schema/schema.js';
import type { Tables } from '../../store/store.js';
import { hourOf } from '../../store/telemetry/releases.js';
import { MAX_METRIC_NAMES, MAX_SOFTWARE_TYPES } from './limits.js';

/** The latest span of each software type, as the device's row has it. */
type KnownSpan = [type: string, version: string, first: number, last: number];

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

  noteTime(device: DeviceRow, { software_type, software_version: version, time }: RecordRow): void {
    if (version === null) return;
    const { spans } = this.of(device);
    const [type, hour] = [software_type ?? '', hourOf(time)];
    const isOwn = (span?: SpanRow): boolean => span?.software_version === version && span.software_type === type;
    const span = isOwn(spans.at(-1)) ? spans.at(-1) : spans.findLast(isOwn);
    if (!span)
      spans.push({
        device: device.id,
        software_type: type,
        software_version: version,
        first_hour: hour,
        last_hour: hour,
      });
    else if (hour < span.first_hour) span.first_hour = hour;
    else if (hour > span.last_hour) span.last_hour = hour;
  }

  /** False for a new name of a device that has too many. */
  admits(device: DeviceRow, { name, kind, number }: MetricRecord): boolean {
    const summary = this.of(device);
    summary.names ??= this.namesIn(device.known_names);
    const hash = textHash(name);
    if (summary.names.has(hash) || summary.added?.has(hash)) return true;
    summary.added ??= new Set();
    if (summary.names.size + summary.added.size >= MAX_METRIC_NAMES) return false;
    summary.added.add(hash);
    device.known_names = `${device.known_names === null ? '' : `${device.known_names} `}${hash.toString(36)}`;
    this.newNames.push({ device: device.id, name, kind: number === undefined ? kind : 'gauge' });
    return true;
  }

  /** It changes the devices' rows, so save those afterwards. */
  async write({ metrics, releases }: Tables): Promise<void> {
    await metrics.addNames(this.newNames);
    const [wider, named]: [SpanRow[], SpanRow[]] = [[], []];
    for (const [device, { spans }] of this.summaries) {
      for (const span of spans) {
        const known = JSON.parse(device.known_span ?? '[]') as KnownSpan[];
        const next = widen(known, span);
        if (!next) continue;
        // A device that names the type of a version that it has reported without one has been running that all along.
        const untyped =
          span.software_type !== '' &&
          known.find(([type, version]) => type === '' && version === span.software_version);
        device.known_span = JSON.stringify(next.filter((each) => each !== untyped));
        wider.push(span);
        if (untyped) named.push(span);
      }
    }
    await releases.widenSpans(wider);
    for (const span of named) await releases.nameType(span);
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

/** Undefined if the span is known already. */
function widen(known: readonly KnownSpan[], span: SpanRow): KnownSpan[] | undefined {
  const { software_type: type, software_version: version, first_hour: first, last_hour: last } = span;
  const own = known.find((each) => each[0] === type && each[1] === version);
  if (own && own[2] <= first && last <= own[3]) return undefined;
  const wider: KnownSpan = [type, version, Math.min(first, own?.[2] ?? first), Math.max(last, own?.[3] ?? last)];
  return [wider, ...known.filter((each) => each[0] !== type)].slice(0, MAX_SOFTWARE_TYPES);
}
