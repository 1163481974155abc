export interface Range {
  start: number;
  /** Exclusive. */
  end: number;
}

/** The index of the last of the sorted items whose key is at most the value, or -1. */
export function lastAtOrBelow(count: number, value: number, keyAt: (index: number) => number): number {
  let low = 0;
  let high = count;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (keyAt(middle) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

/** The same among the rows `from` up to `to` of a table whose first column is the key; `from - 1` if there is none. */
export function lastRowAtOrBelow(table: Float64Array, width: number, from: number, to: number, value: number): number {
  let low = from;
  let high = to;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((table[middle * width] as number) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}

const WIDTH = 3;

/** Finds the range that holds an address. Ranges may overlap. */
export class RangeMap<T extends Range> {
  private readonly items: T[];
  /** For each item its start, its end, and the highest end so far, which bounds the walk back through overlapping ones. */
  private readonly bounds: Float64Array;

  constructor(items: readonly T[]) {
    // Reversed first, so that among equal starts the walk back meets the earliest item first.
    this.items = items
      .filter(({ start, end }) => end > start)
      .reverse()
      .sort((a, b) => a.start - b.start);
    const bounds = new Float64Array(this.items.length * WIDTH);
    let reach = Number.NEGATIVE_INFINITY;
    for (let i = 0; i < this.items.length; i++) {
      const { start, end } = this.items[i] as T;
      reach = Math.max(reach, end);
      bounds[i * WIDTH] = start;
      bounds[i * WIDTH + 1] = end;
      bounds[i * WIDTH + 2] = reach;
    }
    this.bounds = bounds;
  }

  /** Of the ranges that hold the address and are accepted, the one that starts closest to it. */
  find(address: number, accept?: (item: T, address: number) => boolean): T | undefined {
    const { items, bounds } = this;
    let index = lastRowAtOrBelow(bounds, WIDTH, 0, items.length, address);
    for (; index >= 0 && (bounds[index * WIDTH + 2] as number) > address; index--) {
      const item = items[index] as T;
      if (address < (bounds[index * WIDTH + 1] as number) && (!accept || accept(item, address))) return item;
    }
    return undefined;
  }
}
