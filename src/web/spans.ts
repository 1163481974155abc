const HOUR_MS = 3600_000;

/** The names are in addresses, so they stay. */
export const SPANS = new Map([
  ['1 hour', HOUR_MS],
  ['1 day', 24 * HOUR_MS],
  ['7 days', 7 * 24 * HOUR_MS],
  ['30 days', 30 * 24 * HOUR_MS],
  ['90 days', 90 * 24 * HOUR_MS],
  ['365 days', 365 * 24 * HOUR_MS],
]);

type Query = Record<string, string | undefined>;

/** Turns `span` into `from`. That is done at each request, so that a span moves with the clock and its query's key stays. */
export function resolveSpan({ span = '', ...query }: Query): Query {
  const length = SPANS.get(span);
  if (length === undefined || query.from || query.to) return query;
  return { ...query, from: new Date(Date.now() - length).toISOString() };
}

export function spanOf(from: number, to: number): { from: string; to: string } {
  return { from: new Date(from).toISOString(), to: new Date(to).toISOString() };
}
