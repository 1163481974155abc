import { sql } from 'kysely';
import type { DataKind } from '../../model/fleet.js';
import type { Engine } from '../engine.js';
import { numberOf } from '../sql/database.js';
import { hourOf } from './releases.js';

/** What retention counts and deletes. */
export class ExpiryView {
  constructor(private readonly engine: Engine) {}

  count(kind: DataKind): Promise<number> {
    const { db, telemetry } = this.engine;
    return kind === 'events' || kind === 'crashes'
      ? numberOf(db, sql`SELECT count(*) FROM ${sql.table(kind)}`)
      : telemetry.count(kind);
  }

  async removeOlder(kind: DataKind, time: number): Promise<void> {
    const { db, telemetry } = this.engine;
    if (kind === 'logs') await db.deleteFrom('pending_logs').where('received_at', '<', time).execute();
    if (kind === 'events' || kind === 'crashes') await db.deleteFrom(kind).where('received_at', '<', time).execute();
    else await telemetry.removeOlder(kind, time);
    if (kind !== 'crashes') return;
    // Or the hours whose crashes are gone would count as free of them.
    const hour = hourOf(time);
    await db.deleteFrom('release_spans').where('last_hour', '<', hour).execute();
    await db.updateTable('release_spans').set({ first_hour: hour }).where('first_hour', '<', hour).execute();
  }
}
