import { sql } from 'kysely';
import { MAX_AVERAGED } from '../engine.js';
import { SLOTS_PER_PAGE } from '../schema/format-1/duckdb.js';
import type { Database, MetricRow } from '../schema/schema.js';
import { rowsOf } from '../sql/database.js';
import { type Columns, noRows, put } from './columns.js';

/** An empty slot takes as much room as a full one, so fewer points are better off alone. */
const MIN_POINTS = 4;
const MAX_SLOTS = 128 * SLOTS_PER_PAGE;
/** This keeps `places` below the surrogates. */
const MAX_ID_SPAN = 10_000;
const [NO_PLACE, FIRST_PLACE] = [0x20, 0x21];
const SHARED = [
  'id',
  'device',
  'time',
  'received_at',
  'boot',
  'software_type',
  'software_version',
  'device_time',
  'uptime_ms',
] as const;

export interface Slot {
  number: number;
  name: string;
  kind: string;
}

export interface Packed {
  sets: Columns;
  alone: MetricRow[];
  newSlots: Slot[];
}

/** The points of one page, by slot. */
interface PageOfPoints {
  page: number;
  points: (MetricRow | undefined)[];
  size: number;
}

/** Puts the numbers that a device sent at one time into rows of `metric_sets`, where each name has a column to itself. */
export class MetricPacker {
  private constructor(private readonly slots: Map<string, Slot>) {}

  static async load(db: Database): Promise<MetricPacker> {
    const slots = await rowsOf<Slot>(db, sql`FROM metric_slots`);
    return new MetricPacker(new Map(slots.map((slot) => [slot.name, slot])));
  }

  pack(rows: readonly MetricRow[]): Packed {
    const packed: Packed = { sets: noRows(), alone: [], newSlots: [] };
    const builder = new SetBuilder(packed.sets);
    for (let start = 0, end = 1; start < rows.length; start = end++) {
      while (end < rows.length && goTogether(rows[start] as MetricRow, rows[end] as MetricRow)) end++;
      const run = rows.slice(start, end);
      if (run.length < MIN_POINTS) packed.alone.push(...run);
      else
        for (const page of this.sortIntoPages(run, packed)) {
          if (page.size >= MIN_POINTS) builder.add(page);
          else packed.alone.push(...page.points.filter((point) => point !== undefined));
        }
    }
    return packed;
  }

  private sortIntoPages(run: readonly MetricRow[], { alone, newSlots }: Packed): PageOfPoints[] {
    const pages: PageOfPoints[] = [];
    for (const point of run) {
      const slot = isPlainNumber(point) ? (this.slots.get(point.name) ?? this.newSlot(point, newSlots)) : undefined;
      if (slot?.kind !== point.kind) {
        alone.push(point);
        continue;
      }
      const [page, place] = [Math.floor(slot.number / SLOTS_PER_PAGE), slot.number % SLOTS_PER_PAGE];
      let own = pages.findLast((each) => each.page === page);
      if (!own || own.points[place]) {
        own = { page, points: new Array(SLOTS_PER_PAGE), size: 0 };
        pages.push(own);
      }
      own.points[place] = point;
      own.size++;
    }
    return pages;
  }

  private newSlot({ name, kind }: MetricRow, newSlots: Slot[]): Slot | undefined {
    if (this.slots.size >= MAX_SLOTS) return undefined;
    const slot = { number: this.slots.size, name, kind };
    this.slots.set(name, slot);
    newSlots.push(slot);
    return slot;
  }
}

class SetBuilder {
  private readonly slotColumns: Record<'double' | 'float' | 'ticks', unknown[][]> = {
    double: [],
    float: [],
    ticks: [],
  };

  constructor(private readonly sets: Columns) {}

  add({ page, points, size }: PageOfPoints): void {
    let last: MetricRow | undefined;
    let ticks = 0;
    let areFloats = true;
    for (const point of points) {
      if (!point) continue;
      if (!last || point.id > last.id) last = point;
      ticks = Math.max(ticks, point.ticks ?? 0);
      areFloats &&= Math.fround(point.value as number) === point.value;
    }
    if (!last) return;
    const index = this.sets.count++;
    const places: number[] = [];
    for (let slot = 0; slot < SLOTS_PER_PAGE; slot++) {
      const point = points[slot];
      places.push(point ? FIRST_PLACE + last.id - point.id : NO_PLACE);
      if (!point) continue;
      put(this.slotColumn(areFloats ? 'float' : 'double', slot), index, point.value);
      if (point.ticks !== null) put(this.slotColumn('ticks', slot), index, ticks - point.ticks);
    }
    for (const name of SHARED) this.column(name).push(last[name]);
    this.column('page').push(page);
    this.column('size').push(size);
    this.column('ticks').push(ticks);
    this.column('places').push(String.fromCharCode(...places));
  }

  private slotColumn(kind: 'double' | 'float' | 'ticks', slot: number): unknown[] {
    const columns = this.slotColumns[kind];
    columns[slot] ??= this.column(`${kind}_${slot}`);
    return columns[slot];
  }

  private column(name: string): unknown[] {
    this.sets.values[name] ??= [];
    return this.sets.values[name];
  }
}

function goTogether(first: MetricRow, row: MetricRow): boolean {
  return (
    Math.abs(row.id - first.id) < MAX_ID_SPAN &&
    row.time === first.time &&
    row.device === first.device &&
    row.received_at === first.received_at &&
    row.boot === first.boot &&
    row.software_version === first.software_version &&
    row.software_type === first.software_type &&
    row.device_time === first.device_time &&
    row.uptime_ms === first.uptime_ms
  );
}

function isPlainNumber({ kind, value, text, min, max, count, ticks, extra }: MetricRow): boolean {
  const hasMore = kind === 'histogram' || (text ?? min ?? max ?? count ?? extra) !== null;
  const hasPlainTicks = ticks === null || (Number.isSafeInteger(ticks) && ticks >= 0);
  return value !== null && Math.abs(value) < MAX_AVERAGED && !hasMore && hasPlainTicks;
}
