import { sql } from 'kysely';
import { numberOf } from '../../sql/database.js';
import type { Step } from '../migrations.js';

/** A resolved issue notes its last crash instead of their count, which deleting a device lowers. */
export const RESOLVED_ISSUES: Step = {
  async convert(db) {
    const states = await db.selectFrom('documents').select(['id', 'body']).where('kind', '=', 'issue').execute();
    for (const { id, body } of states) {
      const { resolvedCount, ...state } = JSON.parse(body) as { resolvedCount?: number };
      if (resolvedCount === undefined) continue;
      const resolvedThrough = await numberOf(
        db,
        sql`SELECT max(id) FROM (SELECT id FROM crashes WHERE issue = ${id} ORDER BY id LIMIT ${resolvedCount}) first`,
      );
      const update = db.updateTable('documents').set({ body: JSON.stringify({ ...state, resolvedThrough }) });
      await update.where('kind', '=', 'issue').where('id', '=', id).execute();
    }
  },
};
