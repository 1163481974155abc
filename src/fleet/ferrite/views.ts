/** The fleet in the shapes of ferrite-server's API, which ferrite-cli parses strictly. */

import { FERRITE_FORMAT } from '../../formats/ferrite/chunk.js';
import { decodeRawCrash } from '../../formats/registry.js';
import { ByteCursor } from '../../model/bytes.js';
import { FieldtraceError } from '../../model/errors.js';
import type { MetricNumber } from '../../model/records.js';
import { shortestFloat } from '../../model/shortest-float.js';
import { formatPlace } from '../../model/wording/display.js';
import type { DeviceRow, RecordRow } from '../../store/schema/schema.js';
import type { Store } from '../../store/store.js';
import type { ArrivalRange } from '../../store/telemetry/arrivals.js';
import { ONLINE_MS } from '../devices/registry.js';
import { found } from '../ids.js';
import { shortHash } from '../issues/fingerprint.js';
import { isoTime, reportIn, toMetricItem } from '../records/record-rows.js';

export const MAX_DEVICES = 100_000;
const MAX_NAMED = 5;
/** In the frame of a FaultRecord. */
const FAULT_TYPE_OFFSET = 8;

/** A `bigint` is sent as a bare integer. */
export interface FerriteItem {
  [field: string]: string | number | bigint | boolean | null | FerriteItem | FerriteItem[];
}

export class FerriteViews {
  constructor(private readonly store: Store) {}

  async devices(): Promise<FerriteItem[]> {
    return (await this.store.read.devices.list({}, { limit: MAX_DEVICES })).map(toDevice);
  }

  async device(keyOrId: string): Promise<FerriteItem> {
    return toDevice(await this.find(keyOrId));
  }

  async faults(range: ArrivalRange): Promise<FerriteItem[]> {
    return (await this.store.read.arrivals.crashes(range)).map((row) => {
      const { registers, frames } = reportIn(row);
      const [top] = frames;
      const words = ['pc', 'lr', 'cfsr', 'hfsr', 'mmfar', 'bfar', 'sp'].map((name) => [
        name,
        Number(BigInt.asUintN(32, BigInt(registers[name] ?? 0))),
      ]);
      return {
        ...common(row),
        fault_type: row.raw?.[FAULT_TYPE_OFFSET] ?? 0,
        ...Object.fromEntries(words),
        stack_snapshot: JSON.stringify(stackWordsOf(row)),
        symbol: top?.function === undefined ? null : [top.function, formatPlace(top)].filter(Boolean).join(' at '),
        crash_group_id: row.issue === null ? null : numberFor(row.issue),
      };
    });
  }

  async metrics(range: ArrivalRange, name: string | undefined): Promise<FerriteItem[]> {
    return (await this.store.read.arrivals.metrics(range, name)).map((row) => {
      const { kind, value, min, max, ticks, uptimeMs = 0 } = toMetricItem(row);
      const type = kind === 'counter' ? 0 : kind === 'histogram' ? 2 : 1;
      const shown =
        kind === 'histogram' ? { min: short(min), max: short(max) } : kind === 'counter' ? value : short(value);
      return {
        ...common(row),
        key: row.name,
        metric_type: type,
        value_json: JSON.stringify({ [['counter', 'gauge', 'histogram'][type] ?? '']: shown }),
        timestamp_ticks: BigInt(ticks ?? Math.round(uptimeMs)),
      };
    });
  }

  /**
   * ferrite addresses a device by the 32-bit key in its Heartbeat, and we also by its id. A device only states its key,
   * so one that two of them state leads to neither.
   */
  async find(keyOrId: string): Promise<DeviceRow> {
    const { devices } = this.store.read;
    const digits = keyOrId.replace(/^0x|-/gi, '');
    const byKey = /^[0-9a-f]{1,8}$/i.test(digits) ? await devices.withKey(Number.parseInt(digits, 16), MAX_NAMED) : [];
    const [byId] = await devices.get([keyOrId]);
    if (byId || byKey.length < 2) return found(byId ?? byKey[0], `device with the key or id ${keyOrId}`);
    throw new FieldtraceError(
      'bad-input',
      `Several devices claim the key ${keyOrId}: ${byKey.map(({ id }) => id).join(', ')}. Name one by its id.`,
    );
  }
}

export function toDevice(row: DeviceRow): FerriteItem {
  return {
    id: numberFor(row.id),
    device_id: row.id,
    firmware_version: row.software_version ?? '',
    build_id: BigInt(`0x${row.build_id?.slice(0, 16) ?? 0}`),
    first_seen: ferriteTime(row.first_seen),
    last_seen: ferriteTime(row.last_seen),
    device_key: row.device_key,
    status: Date.now() - row.last_seen < ONLINE_MS ? 'online' : 'offline',
    ...{ name: null, tags: null, provisioned_by: null, provisioned_at: null },
  };
}

function common({
  id,
  device,
  received_at: receivedAt,
}: Pick<RecordRow, 'id' | 'device' | 'received_at'>): FerriteItem {
  return { id, device_rowid: numberFor(device), device_id: device, created_at: ferriteTime(receivedAt) };
}

function stackWordsOf({ raw }: { raw: Uint8Array | null }): number[] {
  const stack = raw && decodeRawCrash({ format: FERRITE_FORMAT, bytes: raw })?.capture.memory[0]?.bytes;
  return stack ? Array.from({ length: stack.length / 4 }, (_, i) => new ByteCursor(stack, i * 4).u32()) : [];
}

function short(value: MetricNumber | undefined): MetricNumber | undefined {
  return typeof value === 'number' ? shortestFloat(value) : value;
}

/** ferrite numbers its rows. These numbers come from the names, and so stay the same. */
export function numberFor(name: string): number {
  return Number.parseInt(shortHash(name).slice(0, 12), 16);
}

export function ferriteTime(ms: number): string {
  return isoTime(ms).slice(0, 19).replace('T', ' ');
}
