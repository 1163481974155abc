import type { Page } from '../../model/api.js';
import { FieldtraceError } from '../../model/errors.js';
import type { RecordRow } from '../../store/schema/schema.js';
import type { Paging, Position } from '../../store/sql/paging.js';

export interface PageRequest {
  limit: number;
  cursor?: string;
}

/**
 * Fetches one row more than asked for, to learn whether there is a next page. `idType` is that of the list's ids,
 * which keeps out a cursor from another list.
 */
export async function fetchPage<Row>(
  { limit, cursor }: PageRequest,
  idType: 'number' | 'string',
  fetch: (paging: Paging) => Promise<Row[]>,
  positionOf: (row: Row) => Position,
): Promise<Page<Row>> {
  const rows = await fetch({ limit: limit + 1, before: cursor ? readCursor(cursor, idType) : undefined });
  const last = rows.length > limit ? rows[limit - 1] : undefined;
  const nextCursor = last ? Buffer.from(JSON.stringify(positionOf(last))).toString('base64url') : null;
  return { items: rows.slice(0, limit), nextCursor };
}

/** For an order that no time gives. The cursor counts the rows so far. */
export function fetchPageByOffset<Row>(
  request: PageRequest,
  fetch: (offset: number, limit: number) => Promise<Row[]>,
): Promise<Page<Row>> {
  const offset = request.cursor ? Math.max(0, readCursor(request.cursor, 'number')[0]) : 0;
  return fetchPage(
    request,
    'number',
    ({ limit }) => fetch(offset, limit),
    () => [offset + request.limit, 0],
  );
}

export function mapPage<From, To>(page: Page<From>, convert: (item: From) => To): Page<To> {
  return { ...page, items: page.items.map(convert) };
}

function readCursor(cursor: string, idType: string): Position {
  try {
    const [time, id] = JSON.parse(Buffer.from(cursor, 'base64url').toString()) as Position;
    // The databases would each make something else of a fraction, a NUL or half of a character.
    const isId = idType === 'number' ? Number.isSafeInteger(id) : typeof id === 'string' && !/[\0\p{Cs}]/u.test(id);
    if (Number.isSafeInteger(time) && isId) return [time, id];
  } catch {
    // Refused below, like any other text that is not a cursor.
  }
  throw new FieldtraceError('bad-input', 'The cursor is not valid. Pass the nextCursor of the previous page.');
}

export const byTime = ({ time, id }: RecordRow): Position => [time, id];
