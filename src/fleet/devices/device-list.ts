import type { Device, Page } from '../../model/api.js';
import { known, type Software } from '../../model/records.js';
import type { DeviceSort, Order } from '../../model/triage.js';
import type { DeviceRow } from '../../store/schema/schema.js';
import type { Paging } from '../../store/sql/paging.js';
import { otherImagesOf } from '../../store/state/device-software.js';
import type { DeviceFilter, DeviceOrder } from '../../store/state/devices.js';
import type { Tables } from '../../store/store.js';
import { fetchPage, fetchPageByOffset, mapPage, type PageRequest } from '../records/paging.js';
import { isoTime } from '../records/record-rows.js';
import { ONLINE_MS } from './registry.js';

export class DeviceList {
  constructor(private readonly tables: Tables) {}

  async page(
    { online, sort, order, ...filter }: DeviceFilter & { online?: boolean; sort?: DeviceSort; order?: Order },
    request: PageRequest,
  ): Promise<Page<Device>> {
    const edge = Date.now() - ONLINE_MS;
    const seen = online === undefined ? {} : online ? { seenSince: edge } : { seenBefore: edge };
    const list = (paging: Paging, by?: DeviceOrder) => this.tables.devices.list({ ...filter, ...seen }, paging, by);
    const page =
      (sort ?? order) === undefined
        ? await fetchPage(request, 'string', list, (row) => [row.last_seen, row.id])
        : await fetchPageByOffset(request, (offset, limit) =>
            list({ limit }, { sort: sort ?? 'lastSeen', order: order ?? 'desc', offset }),
          );
    const ids = page.items.map((row) => row.id);
    const crashCounts = await this.tables.crashes.countByDevice(ids);
    const missing = await this.tables.boots.missingByDevice(ids);
    const held = await this.tables.heldUploads.byDevice(ids);
    const labels = await this.tables.deviceLabels.of(ids);
    const labelsOf = (id: string, wanted: string): string[] =>
      labels.filter(({ device, kind }) => device === id && kind === wanted).map(({ name }) => name);
    return mapPage(page, (row) =>
      known({
        id: row.id,
        hardwareVersion: row.hardware_version,
        softwareType: row.software_type,
        softwareVersion: row.software_version,
        buildId: row.build_id,
        software: softwareOf(row),
        wrongClock:
          row.clock_said === null ? null : { said: isoTime(row.clock_said), at: isoTime(row.clock_heard_at ?? 0) },
        firstSeen: row.first_seen > 0 ? isoTime(row.first_seen) : undefined,
        lastSeen: row.last_seen > 0 ? isoTime(row.last_seen) : undefined,
        online: row.last_seen >= edge,
        tags: labelsOf(row.id, 'tag'),
        groups: labelsOf(row.id, 'group'),
        crashCount: crashCounts.get(row.id) ?? 0,
        missingMessages: missing.get(row.id) ?? 0,
        skippedBytes: row.skipped_bytes,
        held: held.get(row.id),
        demo: row.demo || undefined,
      }),
    );
  }
}

function softwareOf(row: DeviceRow): Software[] {
  return [row, ...otherImagesOf(row).filter(({ isDormant }) => !isDormant)]
    .map((each) =>
      known({ softwareType: each.software_type, softwareVersion: each.software_version, buildId: each.build_id }),
    )
    .filter((software) => Object.keys(software).length > 0)
    .sort((a, b) => (a.softwareType ?? '').localeCompare(b.softwareType ?? ''));
}
