import type { DeviceCache } from '../engine.js';
import type { DeviceRow } from '../schema/schema.js';

/** A row takes up to 2 kB. */
const MAX_ROWS = 100_000;

type Column = keyof DeviceRow;
type Update = (columns: Column[], rows: readonly DeviceRow[]) => Promise<void>;

/** The rows that the writer saved last. It spares each commit a scan of the devices, and the columns that are as they were. */
export class SavedDevices implements DeviceCache {
  private readonly rows = new Map<string, DeviceRow>();

  constructor(private readonly update: Update) {}

  get(id: string): DeviceRow | undefined {
    const row = this.rows.get(id);
    return row && { ...row };
  }

  async save(rows: readonly DeviceRow[]): Promise<DeviceRow[]> {
    const columns = Object.keys(rows[0] ?? {}) as Column[];
    const changed = new Set<Column>();
    const [known, others]: [DeviceRow[], DeviceRow[]] = [[], []];
    for (const row of rows) {
      const old = this.rows.get(row.id);
      const copy = { ...row };
      if (old) known.push(copy);
      else others.push(row);
      if (old) for (const column of columns) if (old[column] !== row[column]) changed.add(column);
      if (old || this.rows.size < MAX_ROWS) this.rows.set(row.id, copy);
    }
    if (changed.size > 0) await this.update([...changed], known);
    return others;
  }

  clear(): void {
    this.rows.clear();
  }
}
