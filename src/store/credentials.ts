import type { CredentialKind, CredentialRow, Database } from './schema.js';

export class CredentialTable {
  constructor(private readonly db: Database) {}

  all(): Promise<CredentialRow[]> {
    return this.db.selectFrom('credentials').selectAll().orderBy('created_at').execute();
  }

  async save(row: CredentialRow): Promise<void> {
    await this.db
      .insertInto('credentials')
      .values(row)
      .onConflict((conflict) => conflict.column('id').doUpdateSet({ hash: row.hash, created_at: row.created_at }))
      .execute();
  }

  async remove(kind: CredentialKind, id?: string): Promise<void> {
    const query = this.db.deleteFrom('credentials').where('kind', '=', kind);
    await (id === undefined ? query : query.where('id', '=', id)).execute();
  }

  async removeExpired(now: number): Promise<void> {
    await this.db.deleteFrom('credentials').where('expires_at', '<', now).execute();
  }
}
