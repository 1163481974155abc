/** The software type and the time span, which hold from page to page. */
import type { Parameters } from './api.js';
import { SPANS, spanOf } from './spans.js';
import { useUrlFilters } from './url-filters.js';

const KEPT = ['type', 'span', 'from', 'to'];

/** For the router: a link takes the scope along, unless it names its own. */
export function keepScope({ search, next }: { search: Parameters; next(search: Parameters): Parameters }): Parameters {
  return { ...Object.fromEntries(KEPT.map((name) => [name, search[name]])), ...next(search) };
}

export interface Scope {
  softwareType?: string;
  /** For a query. It is empty for all time, of which a chart shows the last week. */
  time: Parameters;
  /** Both together. */
  query: Parameters;
  /** What a chart covers, such as "the last 7 days". */
  words: string;
  zoom(fromMs: number, toMs: number): void;
}

export function useScope(): Scope {
  const [{ type, span = '', from, to }, change] = useUrlFilters();
  const softwareType = type || undefined;
  const time = from || to ? { from, to } : SPANS.has(span) ? { span } : {};
  return {
    softwareType,
    time,
    query: { softwareType, ...time },
    words: from || to ? 'the chosen time' : `the last ${(time.span ?? '7 days').replace(/^1 /, '')}`,
    zoom: (a, b) => change(spanOf(a, b)),
  };
}
