import type { Engine } from '../engine.js';
import type { Database, EventRow } from '../schema/schema.js';
import { isBefore, type Paging } from '../sql/paging.js';

export class EventTable {
  private readonly db: Database;

  constructor(private readonly engine: Engine) {
    this.db = engine.db;
  }

  async add(rows: readonly EventRow[]): Promise<void> {
    await this.engine.insert('events', rows);
  }

  /** Newest first. */
  list(device: string, { limit, before }: Paging): Promise<EventRow[]> {
    const query = this.db.selectFrom('events').selectAll().where('device', '=', device).where(isBefore(before));
    return query.orderBy('time', 'desc').orderBy('id', 'desc').limit(limit).execute();
  }
}
