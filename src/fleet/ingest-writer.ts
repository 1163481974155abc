import { decodeRawCrash } from '../formats/registry.js';
import { joinLateDump } from '../formats/zephyr/late-dump.js';
import type { CrashRecord } from '../model/crash.js';
import { type FieldRecord, known, type Software } from '../model/records.js';
import type { CrashRow, DeviceRow, EventRow, LogRow, RecordRow } from '../store/schema.js';
import type { Tables } from '../store/store.js';
import { type Placement, placeRecords } from './device-clock.js';
import { toCrashRow, toEventRow, toLogRow } from './record-rows.js';

/** Decoded records of one device, ready to be stored. */
export interface Delivery {
  device: string;
  /** What the sender says that the device runs. It outranks what the records say. */
  software: Software;
  records: FieldRecord[];
  receivedAt: number;
  capturedAt: number;
  /** The identity by which a resend is recognised. */
  receipt?: string;
  demo: boolean;
}

/** Writes a group of deliveries with a few statements for all, and says of each whether it was new. */
export async function writeDeliveries(
  tables: Tables,
  deliveries: Delivery[],
  nextId: () => number,
): Promise<boolean[]> {
  const fresh = await tables.receipts.claim(
    deliveries.flatMap(({ receipt }) => receipt ?? []),
    Date.now(),
  );
  const isNew = deliveries.map(({ receipt }) => receipt === undefined || fresh.delete(receipt));
  const accepted = deliveries.filter((_, i) => isNew[i]);
  const stored = await tables.devices.get([...new Set(accepted.map(({ device }) => device))]);
  const batch = new Batch(tables, stored, nextId);
  for (const delivery of accepted) await batch.add(delivery);
  await batch.write();
  return isNew;
}

class Batch {
  private readonly devices: Map<string, DeviceRow>;
  private readonly logs: LogRow[] = [];
  private readonly events: EventRow[] = [];
  private readonly crashes: CrashRow[] = [];

  constructor(
    private readonly tables: Tables,
    stored: DeviceRow[],
    private readonly nextId: () => number,
  ) {
    this.devices = new Map(stored.map((row) => [row.id, row]));
  }

  async add(delivery: Delivery): Promise<void> {
    const { records, receivedAt, capturedAt } = delivery;
    const stated = known(delivery.software);
    const device = this.devices.get(delivery.device) ?? newDevice(delivery);
    this.devices.set(device.id, device);
    device.first_seen = Math.min(device.first_seen, capturedAt);
    device.last_seen = Math.max(device.last_seen, capturedAt);
    updateSoftware(device, stated);

    const placements = placeRecords(device, records, capturedAt);
    for (const [i, record] of records.entries()) {
      if (record.type === 'device') {
        updateSoftware(device, { ...record, ...stated });
        continue;
      }
      if (record.type === 'reboot') {
        // The device may have been flashed in between; the boot belongs to the software that announces itself next.
        const next = records[i + 1];
        device.build_id = null;
        updateSoftware(device, { ...(next?.type === 'device' ? next : {}), ...stated });
      }
      const base: RecordRow = {
        ...(placements[i] as Placement),
        id: this.nextId(),
        device: device.id,
        received_at: receivedAt,
        software_version: device.software_version,
      };
      if (record.type === 'log') this.logs.push(toLogRow(base, record));
      else if (record.type !== 'crash') this.events.push(toEventRow(base, record));
      else if (!(await this.completesEarlierCrash(device.id, record)))
        this.crashes.push(toCrashRow(base, record, device));
      if (record.type === 'skipped') device.skipped_bytes += record.bytes;
    }
  }

  async write(): Promise<void> {
    await this.tables.devices.save([...this.devices.values()]);
    await this.tables.logs.add(this.logs);
    await this.tables.events.add(this.events);
    await this.tables.crashes.add(this.crashes);
  }

  private async completesEarlierCrash(device: string, dump: CrashRecord): Promise<boolean> {
    if (!dump.capture.dumpOnly) return false;
    const unwritten = this.crashes.findLast((row) => row.device === device);
    const row = unwritten ?? (await this.tables.crashes.lastReceivedFrom(device));
    const earlier = row && decodeRawCrash({ format: row.raw_format, bytes: row.raw });
    const joined = earlier && joinLateDump(earlier, dump);
    if (!row || !joined) return false;
    if (unwritten) unwritten.raw = joined;
    else await this.tables.crashes.replaceRaw(row.id, joined);
    return true;
  }
}

function newDevice({ device, capturedAt, demo }: Delivery): DeviceRow {
  return {
    id: device,
    first_seen: capturedAt,
    last_seen: capturedAt,
    software_type: null,
    software_version: null,
    build_id: null,
    boot: 0,
    boot_started_at: null,
    last_uptime_ms: null,
    last_record_time: 0,
    skipped_bytes: 0,
    demo,
  };
}

/** What was known stays, unless the news shows that it belonged to other firmware. */
function updateSoftware(device: DeviceRow, { softwareType, softwareVersion, buildId }: Software): void {
  const isOtherVersion =
    softwareVersion !== undefined && softwareVersion !== (device.software_version ?? softwareVersion);
  const isOtherBuild = buildId !== undefined && buildId !== (device.build_id ?? buildId);
  device.software_type = softwareType ?? device.software_type;
  device.software_version = softwareVersion ?? (isOtherBuild ? null : device.software_version);
  device.build_id = buildId ?? (isOtherVersion ? null : device.build_id);
}
