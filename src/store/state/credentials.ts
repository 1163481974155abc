import type { CredentialRow, Database } from '../schema/schema.js';
import { equalsIfGiven, isBefore, type Paging } from '../sql/paging.js';

type Filter = Partial<Pick<CredentialRow, 'id' | 'kind' | 'hash'> & { device: string }>;

export class CredentialTable {
  constructor(private readonly db: Database) {}

  /** Expired ones too. */
  find(filter: Filter): Promise<CredentialRow | undefined> {
    return this.matching(filter).limit(1).executeTakeFirst();
  }

  /** Those that are valid, newest first. */
  list(filter: Filter, { limit, before }: Paging): Promise<CredentialRow[]> {
    const query = this.matching(filter).where('expires_at', '>', Date.now()).where(isBefore(before, 'created_at'));
    return query.orderBy('created_at', 'desc').orderBy('id', 'desc').limit(limit).execute();
  }

  async add(row: CredentialRow): Promise<void> {
    await this.db.insertInto('credentials').values(row).execute();
  }

  async expireAt(hash: string, time: number): Promise<void> {
    await this.db.updateTable('credentials').set({ expires_at: time }).where('hash', '=', hash).execute();
  }

  /** Returns their hashes. */
  async remove(filter: Filter): Promise<string[]> {
    const query = this.db.deleteFrom('credentials').where((eb) => eb.and(filter));
    return (await query.returning('hash').execute()).map(({ hash }) => hash);
  }

  async removeExpired(now: number, except: readonly string[]): Promise<void> {
    await this.db.deleteFrom('credentials').where('expires_at', '<', now).where('id', 'not in', except).execute();
  }

  private matching(filter: Filter) {
    const query = this.db.selectFrom('credentials').selectAll();
    return Object.entries(filter).reduce((all, [column, value]) => all.where(equalsIfGiven(column, value)), query);
  }
}
