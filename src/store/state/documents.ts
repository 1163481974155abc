import type { Database } from '../schema/schema.js';

/** Small state that is read whole and never searched, as JSON. */
export class Documents<T extends { id: string }> {
  constructor(
    private readonly db: Database,
    private readonly kind: string,
  ) {}

  /** In the order of their ids. */
  async all(): Promise<T[]> {
    const query = this.db.selectFrom('documents').select('body').where('kind', '=', this.kind).orderBy('id');
    return (await query.execute()).map(({ body }) => JSON.parse(body) as T);
  }

  async get(id: string): Promise<T | undefined> {
    const query = this.db.selectFrom('documents').select('body').where('kind', '=', this.kind).where('id', '=', id);
    const row = await query.executeTakeFirst();
    return row && (JSON.parse(row.body) as T);
  }

  async save(document: T): Promise<T> {
    const body = JSON.stringify(document);
    await this.db
      .insertInto('documents')
      .values({ kind: this.kind, id: document.id, body })
      .onConflict((conflict) => conflict.columns(['kind', 'id']).doUpdateSet({ body }))
      .execute();
    return document;
  }

  async remove(id: string): Promise<void> {
    await this.db.deleteFrom('documents').where('kind', '=', this.kind).where('id', '=', id).execute();
  }
}
