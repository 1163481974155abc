type Row = Readonly<Record<string, unknown>>;

/** Rows, kept by column. Where a column is absent or ends early, its values are null. */
export interface Columns {
  count: number;
  values: Record<string, unknown[]>;
}

export function noRows(): Columns {
  return { count: 0, values: {} };
}

/** Sets a value that lies past the column's end. */
export function put(column: unknown[], index: number, value: unknown): void {
  while (column.length < index) column.push(null);
  column.push(value);
}

/** Going through each row's keys is several times as fast as looking them up. */
export function columnsOf(rows: readonly object[]): Columns {
  const values: Columns['values'] = {};
  const [names, targets]: [string[], unknown[][]] = [[], []];
  for (let i = 0; i < rows.length; i++) {
    const row = rows[i] as Row;
    let place = -1;
    for (const name in row) {
      const value = row[name];
      place++;
      if (value === null || value === undefined) continue;
      if (names[place] !== name) {
        values[name] ??= [];
        names[place] = name;
        targets[place] = values[name];
      }
      put(targets[place] as unknown[], i, value);
    }
  }
  return { count: rows.length, values };
}

export function extend(target: Columns, { count, values }: Columns): void {
  for (const [name, added] of Object.entries(values)) {
    target.values[name] ??= [];
    const column = target.values[name];
    while (column.length < target.count) column.push(null);
    for (let i = 0; i < added.length; i++) column.push(added[i]);
  }
  target.count += count;
}

/** Roughly. It is infinite if there is a NaN or an infinity, which JSON cannot hold. */
export function bytesAsJson({ values }: Columns): number {
  let bytes = 0;
  for (const column of Object.values(values)) {
    for (let i = 0; i < column.length; i++) {
      const value = column[i];
      if (typeof value === 'number' && !Number.isFinite(value)) return Number.POSITIVE_INFINITY;
      bytes += typeof value === 'string' ? value.length + 3 : 8;
    }
  }
  return bytes;
}
