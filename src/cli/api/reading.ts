import { ServerClient } from '../../gateway/server-client.js';
import type { CrashItem, LogItem, Page } from '../../model/api.js';
import { pathOf } from './action.js';

const MAX_PAGE = 1000;

export interface ServerOptions {
  server: string;
  token?: string;
  json?: boolean;
}

export type Query = Record<string, string | undefined>;

export const clientOf = ({ server, token }: ServerOptions): ServerClient =>
  new ServerClient({ url: server, adminToken: token });

/** The first items of a list, over as many pages as that takes. */
export async function readList<Item>(client: ServerClient, path: string, query: Query, most: number): Promise<Item[]> {
  const items: Item[] = [];
  for (let cursor: string | null | undefined; cursor !== null && items.length < most; ) {
    const limit = String(Math.min(MAX_PAGE, most - items.length));
    const page: Page<Item> = await client.request('GET', path, { ...query, limit, cursor });
    items.push(...page.items);
    cursor = page.nextCursor;
  }
  return items;
}

export interface CrashInContext {
  crash: CrashItem;
  /** Oldest first. */
  linesBefore: LogItem[];
}

export async function readCrash(client: ServerClient, id: string, lines: number): Promise<CrashInContext> {
  const path = pathOf('crashes', id);
  const crash = await client.get<CrashItem>(path);
  return { crash, linesBefore: (await readList<LogItem>(client, `${path}/logs`, {}, lines)).reverse() };
}
