import type { CarriedRow, DeviceRow } from '../schema/schema.js';
import { type Columns, extend } from './columns.js';

/** As the journal holds it. This is part of the stored format. */
interface Entry {
  added: [table: string, rows: Columns][];
  devices: readonly DeviceRow[];
  deviceColumns: readonly string[];
  /** Format 1 has none. */
  carried?: [key: string, row: CarriedRow | null][];
}

/** What is yet to be written to the tables: new rows, the new state of devices that are there, and carried rows. */
export class Changes {
  readonly added = new Map<string, Columns>();
  readonly devices = new Map<string, DeviceRow>();
  /** Those that differ, for any of the devices, from what the table has. */
  readonly deviceColumns = new Set<string>();

  /** Null removes a row. */
  readonly carried = new Map<string, CarriedRow | null>();

  /** It takes the rows over. */
  add(table: string, rows: Columns): void {
    const earlier = this.added.get(table);
    if (earlier) extend(earlier, rows);
    else this.added.set(table, rows);
  }

  updateDevices(columns: readonly string[], rows: readonly DeviceRow[]): void {
    for (const column of columns) this.deviceColumns.add(column);
    for (const row of rows) this.devices.set(row.id, row);
  }

  carry(changes: Iterable<[string, CarriedRow | null]>): void {
    for (const [key, row] of changes) this.carried.set(key, row);
  }

  follow({ added, devices, deviceColumns, carried = [] }: Entry): void {
    this.carry(carried);
    for (const [table, rows] of added) this.add(table, rows);
    this.updateDevices(deviceColumns, devices);
  }

  toEntry(): Entry {
    return {
      added: [...this.added],
      devices: [...this.devices.values()],
      deviceColumns: [...this.deviceColumns],
      carried: [...this.carried],
    };
  }
}
