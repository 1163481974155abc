import { sql } from 'kysely';
import type { Step } from '../migrations.js';

/** What tells apart the power-ups of a device that draws the same boot id at each. */
export const REPEATED_BOOTS: Step = {
  state: ['top_uptime_ms BIGINT', 'gaps VARCHAR', 'is_repeat BOOLEAN', 'set_aside VARCHAR'].map(
    (column) => `ALTER TABLE boots ADD COLUMN ${column}`,
  ),
  async convert(db) {
    // Only the count of a boot's missing messages was kept, so any of them may be one.
    await sql`UPDATE boots SET gaps = '[[0,' || CAST(top_sequence - 1 AS VARCHAR) || ']]' WHERE messages <= top_sequence`.execute(
      db,
    );
  },
};
