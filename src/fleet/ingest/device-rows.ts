import type { DeviceRow } from '../../store/schema/schema.js';
import type { Delivery } from './delivery.js';
import { toColumns } from './device-software.js';

/** The clocks of a cluster's servers may differ by this much. More is a jump. */
export const MAX_CLOCK_SKEW_MS = 60_000;

/** The devices that a group of deliveries touches. */
export class DeviceRows {
  private readonly rows: Map<string, DeviceRow>;

  constructor(stored: readonly DeviceRow[]) {
    this.rows = new Map(stored.map((row) => [row.id, row]));
  }

  get all(): DeviceRow[] {
    return [...this.rows.values()];
  }

  /** Notes that the device was heard from. */
  seen(id: string, { capturedAt, receivedAt, demo }: Delivery): DeviceRow {
    const row = this.rows.get(id) ?? newDeviceRow(id, capturedAt, demo);
    row.first_seen = Math.min(row.first_seen || capturedAt, capturedAt);
    row.last_seen = row.last_seen > receivedAt + MAX_CLOCK_SKEW_MS ? capturedAt : Math.max(row.last_seen, capturedAt);
    this.rows.set(id, row);
    return row;
  }
}

function newDeviceRow(id: string, time: number, demo: boolean): DeviceRow {
  return {
    id,
    first_seen: time,
    last_seen: time,
    hardware_version: null,
    ...toColumns({}),
    boot: 0,
    boot_started_at: null,
    last_uptime_ms: null,
    last_record_time: 0,
    skipped_bytes: 0,
    demo,
    device_key: null,
    memory: null,
    other_software: null,
    clock_said: null,
    clock_heard_at: null,
    known_names: null,
    known_span: null,
  };
}
