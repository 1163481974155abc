import { type RawBuilder, type SqlBool, sql } from 'kysely';

/** The place of an item in a list that is ordered by a time and then an id, both falling. */
export type Position = readonly [time: number, id: number | string];

export interface Paging {
  limit: number;
  /** Only items that come after this one. */
  before?: Position;
}

/** The first comparison stands alone so that the database can skip whole blocks by it. */
export function isBefore(position: Position | undefined, time = 'time', id = 'id'): RawBuilder<SqlBool> {
  if (!position) return sql`true`;
  const [t, i] = [sql.ref(time), sql.ref(id)];
  return sql`${t} <= ${position[0]} AND (${t} < ${position[0]} OR ${i} < ${position[1]})`;
}

/** A condition that holds for every row when there is nothing to compare with. */
export function equalsIfGiven(column: string, value: string | number | undefined): RawBuilder<SqlBool> {
  return value === undefined ? sql`true` : sql`${sql.ref(column)} = ${value}`;
}

/** Many texts as one parameter, since planning a statement with a parameter for each costs more than running it. */
export function eachOf(texts: readonly string[]): RawBuilder<string> {
  return sql`unnest(CAST(${texts} AS VARCHAR[]))`;
}

export function isAmong(column: string, texts: readonly string[]): RawBuilder<SqlBool> {
  // For a few, DuckDB uses the table's index.
  if (texts.length > 0 && texts.length <= 20) return sql`${sql.ref(column)} IN (${sql.join(texts)})`;
  return sql`${sql.ref(column)} IN (SELECT ${eachOf(texts)})`;
}
