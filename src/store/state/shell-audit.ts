import type { Database, ShellSessionRow } from '../schema/schema.js';
import { equalsIfGiven, isBefore, type Paging } from '../sql/paging.js';

/** Who had which shell open, and what it showed. It outlives the device. */
export class ShellAuditTable {
  constructor(private readonly db: Database) {}

  async begin(row: ShellSessionRow): Promise<void> {
    await this.db.insertInto('shell_sessions').values(row).execute();
  }

  async addOutput(session: string, start: number, bytes: Uint8Array): Promise<void> {
    await this.db.insertInto('shell_output').values({ session, start, bytes }).execute();
  }

  async end(id: string, endedAt: number, ending: string): Promise<void> {
    await this.db.updateTable('shell_sessions').set({ ended_at: endedAt, ending }).where('id', '=', id).execute();
  }

  /** Newest first. */
  list(filter: { device?: string; id?: string }, { limit, before }: Paging): Promise<ShellSessionRow[]> {
    return this.db
      .selectFrom('shell_sessions')
      .selectAll()
      .where(equalsIfGiven('device', filter.device))
      .where(equalsIfGiven('id', filter.id))
      .where(isBefore(before, 'started_at'))
      .orderBy('started_at', 'desc')
      .orderBy('id', 'desc')
      .limit(limit)
      .execute();
  }

  async output(session: string): Promise<Uint8Array[]> {
    const query = this.db.selectFrom('shell_output').select('bytes').where('session', '=', session);
    return (await query.orderBy('start').execute()).map(({ bytes }) => bytes);
  }
}
