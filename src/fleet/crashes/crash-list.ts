import type { CrashItem, Page } from '../../model/api.js';
import type { Tables } from '../../store/store.js';
import { byTime, fetchPage, mapPage, type PageRequest } from '../records/paging.js';
import { toCrashItem } from '../records/record-rows.js';
import { findCrash } from './crash-files.js';

export class CrashList {
  constructor(private readonly tables: Tables) {}

  async page(filter: { device?: string; issue?: string }, request: PageRequest): Promise<Page<CrashItem>> {
    const page = await fetchPage(request, 'number', (paging) => this.tables.crashes.list(filter, paging), byTime);
    return mapPage(page, toCrashItem);
  }

  async get(id: string): Promise<CrashItem> {
    return toCrashItem(await findCrash(this.tables, id));
  }
}
