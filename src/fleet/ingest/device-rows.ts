import type { Software } from '../../model/records.js';
import type { DeviceRow, SoftwareColumns } from '../../store/schema/schema.js';
import type { Delivery } from './delivery.js';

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
  seen(id: string, { capturedAt, demo }: Delivery): DeviceRow {
    const row = this.rows.get(id) ?? newDeviceRow(id, capturedAt, demo);
    row.first_seen = Math.min(row.first_seen || capturedAt, capturedAt);
    row.last_seen = Math.max(row.last_seen, capturedAt);
    this.rows.set(id, row);
    return row;
  }
}

export function toColumns({ softwareType, softwareVersion, buildId }: Software): SoftwareColumns {
  return { software_type: softwareType ?? null, software_version: softwareVersion ?? null, build_id: buildId ?? null };
}

/** What was known stays, unless the news shows that it belonged to other firmware. */
export function updateSoftware(device: SoftwareColumns, { softwareType, softwareVersion, buildId }: Software): void {
  const isOtherVersion =
    softwareVersion !== undefined && softwareVersion !== (device.software_version ?? softwareVersion);
  const isOtherBuild = buildId !== undefined && buildId !== (device.build_id ?? buildId);
  device.software_type = softwareType ?? device.software_type;
  device.software_version = softwareVersion ?? (isOtherBuild ? null : device.software_version);
  device.build_id = buildId ?? (isOtherVersion ? null : device.build_id);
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
    ferrite_state: null,
    known_names: null,
    known_span: null,
  };
}
