import { inBatches, isBefore, type Paging } from './paging.js';
import type { Database, EventRow } from './schema.js';

export class EventTable {
  constructor(private readonly db: Database) {}

  async add(rows: readonly EventRow[]): Promise<void> {
    for (const batch of inBatches(rows)) await this.db.insertInto('events').values(batch).execute();
  }

  /** Newest first. */
  list(device: string, { limit, before }: Paging): Promise<EventRow[]> {
    const query = this.db.selectFrom('events').selectAll().where('device', '=', device).where(isBefore(before));
    return query.orderBy('time', 'desc').orderBy('id', 'desc').limit(limit).execute();
  }
}
