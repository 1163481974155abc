import type { DuckDBConnection } from '@duckdb/node-api';
import type { ReceiptRow } from '../schema/schema.js';

const FIRST_SLOTS = 2 ** 16;
const MAX_SLOTS = 2 ** 24;
const MAX_LOAD = 0.7;

interface Layer {
  slots: Int32Array;
  count: number;
  newest: number;
}

/**
 * Says of nearly every new receipt that it is new, so that their table needs no index. It holds 32 bits of each, at a
 * place that 24 others choose. A full layer stays as it is, and goes when all its receipts have expired.
 */
export class ReceiptFilter {
  private layers: Layer[] = [];

  static async load(connection: DuckDBConnection): Promise<ReceiptFilter> {
    const filter = new ReceiptFilter();
    const result = await connection.stream('SELECT high::DOUBLE, low::DOUBLE, received_at::DOUBLE FROM receipts');
    for await (const chunk of result) {
      const [highs = [], lows = [], times = []] = chunk.getColumns() as number[][];
      for (const [i, high] of highs.entries()) filter.add({ high, low: lows[i] ?? 0, received_at: times[i] ?? 0 });
    }
    return filter;
  }

  mayHave(row: ReceiptRow): boolean {
    return this.layers.some(({ slots }) => slots[placeOf(slots, row)] !== 0);
  }

  add(row: ReceiptRow): void {
    let layer = this.layers.at(-1);
    if (!layer || layer.count > layer.slots.length * MAX_LOAD) {
      layer = {
        slots: new Int32Array(layer ? Math.min(MAX_SLOTS, layer.slots.length * 4) : FIRST_SLOTS),
        count: 0,
        newest: 0,
      };
      this.layers.push(layer);
    }
    layer.slots[placeOf(layer.slots, row)] = row.low | 1;
    layer.count++;
    layer.newest = Math.max(layer.newest, row.received_at);
  }

  forgetOlder(time: number): void {
    this.layers = this.layers.filter(({ newest }) => newest >= time);
  }
}

/** Where it is, or else the empty slot where it would go. */
function placeOf(slots: Int32Array, { high, low }: ReceiptRow): number {
  let place = high & (slots.length - 1);
  while (slots[place] !== 0 && slots[place] !== (low | 1)) place = (place + 1) & (slots.length - 1);
  return place;
}
