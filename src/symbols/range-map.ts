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

/** Finds the range that holds an address. Ranges may overlap. */
export class RangeMap<T extends Range> {
  private readonly items: T[];
  /** The highest end among the items up to each index, which bounds the walk back through overlapping ones. */
  private readonly reach: number[] = [];

  constructor(items: readonly T[]) {
    // Reversed first, so that among equal starts the walk back meets the earliest item first.
    this.items = items
      .filter(({ start, end }) => end > start)
      .reverse()
      .sort((a, b) => a.start - b.start);
    let reach = Number.NEGATIVE_INFINITY;
    for (const { end } of this.items) {
      reach = Math.max(reach, end);
      this.reach.push(reach);
    }
  }

  /** Of the ranges that hold the address and are accepted, the one that starts closest to it. */
  find(address: number, accept?: (item: T) => boolean): T | undefined {
    const { items, reach } = this;
    let index = lastAtOrBelow(items.length, address, (i) => (items[i] as T).start);
    for (; index >= 0 && (reach[index] as number) > address; index--) {
      const item = items[index] as T;
      if (address < item.end && (!accept || accept(item))) return item;
    }
    return undefined;
  }
}
