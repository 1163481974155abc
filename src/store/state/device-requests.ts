import type { RequestRow } from '../schema/format-2/device-requests.js';
import type { Database } from '../schema/schema.js';

export const OPEN_STATES: readonly RequestRow['state'][] = ['waiting', 'sent'];

/** What users have asked of devices. */
export class RequestTable {
  constructor(private readonly db: Database) {}

  async add(row: RequestRow): Promise<void> {
    await this.db.insertInto('device_requests').values(row).execute();
  }

  /** Oldest first. */
  of(device: string): Promise<RequestRow[]> {
    return this.db.selectFrom('device_requests').selectAll().where('device', '=', device).orderBy('id').execute();
  }

  async deviceOf(id: string): Promise<string | undefined> {
    const query = this.db.selectFrom('device_requests').select('device').where('id', '=', id);
    return (await query.executeTakeFirst())?.device;
  }

  async devicesWithOpen(since: number): Promise<string[]> {
    const query = this.db.selectFrom('device_requests').select('device').distinct();
    const rows = await query.where('state', 'in', OPEN_STATES).where('requested_at', '>', since).execute();
    return rows.map(({ device }) => device);
  }

  async change(row: RequestRow, changes: Pick<RequestRow, 'state'> & { sends?: number }): Promise<RequestRow> {
    const values = { ...changes, changed_at: Date.now() };
    const update = this.db.updateTable('device_requests').set(values);
    await update.where('device', '=', row.device).where('id', '=', row.id).execute();
    return { ...row, ...values };
  }

  async remove({ device, id }: RequestRow): Promise<void> {
    await this.db.deleteFrom('device_requests').where('device', '=', device).where('id', '=', id).execute();
  }
}
