import {
  keepPreviousData,
  QueryCache,
  QueryClient,
  type UseQueryResult,
  useInfiniteQuery,
  useQuery,
} from '@tanstack/react-query';
import type { ErrorBody, Page } from '../model/api.js';
import { resolveSpan } from './spans.js';

export type Parameters = Record<string, string | undefined>;

const REFRESH_MS = 5000;
const SLOW_REFRESH_MS = 30_000;

class RequestError extends Error {
  constructor(
    message: string,
    readonly status?: number,
  ) {
    super(message);
  }
}

export function toQueryString(parameters: Parameters): string {
  const given = Object.entries(parameters).filter((entry): entry is [string, string] => Boolean(entry[1]));
  return given.length > 0 ? `?${new URLSearchParams(given)}` : '';
}

export async function request<T>(
  path: string,
  { method = 'GET', query = {}, body }: { method?: string; query?: Parameters; body?: Blob | object } = {},
): Promise<T> {
  const isFile = body instanceof Blob || body instanceof FormData;
  const type: Record<string, string> =
    body && !(body instanceof FormData)
      ? { 'content-type': isFile ? 'application/octet-stream' : 'application/json' }
      : {};
  const response = await fetch(`/api/v1/${path}${toQueryString(resolveSpan(query))}`, {
    method,
    headers: { 'x-requested-with': 'dashboard', ...type },
    body: isFile ? body : JSON.stringify(body),
  }).catch(() => {
    throw new RequestError('The server cannot be reached. Check that "fieldtrace serve" is running.');
  });
  const answer: unknown = await response.json().catch(() => undefined);
  if (response.ok) return answer as T;
  const message = (answer as ErrorBody | undefined)?.error?.message ?? `The server answered ${response.status}.`;
  throw new RequestError(message, response.status);
}

export const queryClient: QueryClient = new QueryClient({
  defaultOptions: { queries: { retry: false, networkMode: 'always' }, mutations: { networkMode: 'always' } },
  queryCache: new QueryCache({
    onError(error) {
      if (error instanceof RequestError && error.status === 401)
        queryClient.setQueryData<object>(['session'], (old) => ({ ...old, signedIn: false }));
    },
  }),
});

/** Keeps itself fresh. Without a path it waits. */
export function useResource<T>(path: string | undefined, query: Parameters = {}): UseQueryResult<T> {
  return useQuery({
    queryKey: [path, query],
    queryFn: () => request<T>(path ?? '', { query }),
    enabled: path !== undefined,
    refetchInterval: REFRESH_MS,
  });
}

/** For what costs the server more. It refreshes seldom, and keeps its last answer on show while the query changes. */
export function useSlowResource<T>(path: string | undefined, query: Parameters = {}): UseQueryResult<T> {
  return useQuery<T>({
    queryKey: [path, query],
    queryFn: () => request<T>(path ?? '', { query }),
    enabled: path !== undefined,
    refetchInterval: SLOW_REFRESH_MS,
    placeholderData: keepPreviousData,
  });
}

export interface PagedList<T> {
  items: T[] | undefined;
  error: Error | null;
  loadMore?: () => void;
}

/** A list that grows a page at a time. It refreshes only while it has one page, so that reading further is undisturbed. */
export function usePagedList<T>(
  path: string,
  query: Parameters = {},
  refreshMs: number | false = REFRESH_MS,
): PagedList<T> {
  const result = useInfiniteQuery({
    queryKey: [path, query, 'pages'],
    queryFn: ({ pageParam }) => request<Page<T>>(path, { query: { ...query, cursor: pageParam } }),
    initialPageParam: '',
    getNextPageParam: (page) => page.nextCursor,
    refetchInterval: ({ state }) => ((state.data?.pages.length ?? 0) > 1 ? false : refreshMs),
    refetchOnWindowFocus: false,
    gcTime: 0,
  });
  return {
    items: result.data?.pages.flatMap((page) => page.items),
    error: result.error,
    loadMore: result.hasNextPage ? () => void result.fetchNextPage() : undefined,
  };
}
