import type { AuditRow, Database } from '../schema/schema.js';
import { isBefore, type Paging } from '../sql/paging.js';

/** Who changed what. Nothing deletes from it. */
export class AuditTable {
  constructor(private readonly db: Database) {}

  async add(row: AuditRow): Promise<void> {
    await this.db.insertInto('audit').values(row).execute();
  }

  /** Newest first. */
  list({ limit, before }: Paging): Promise<AuditRow[]> {
    const query = this.db.selectFrom('audit').selectAll().where(isBefore(before));
    return query.orderBy('time', 'desc').orderBy('id', 'desc').limit(limit).execute();
  }
}
