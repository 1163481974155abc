import { type RawBuilder, sql } from 'kysely';
import type { Engine } from '../engine.js';
import type { Database, OfferRow } from '../schema/schema.js';
import { numberOf } from '../sql/database.js';
import { equalsIfGiven, isAmong, isBefore, type Paging } from '../sql/paging.js';
import { RUNNING } from './device-software.js';

/** What a device runs once it has an update: a version, perhaps of one software type, or one build. */
export type Goal = string | { type: string; version: string } | { buildId: string };

function stateAt(goal: Goal): RawBuilder<OfferRow['state']> {
  return sql`CASE WHEN failure IS NULL AND device IN (SELECT device FROM ${RUNNING} running WHERE ${isReached(goal)}) THEN 'installed' ELSE state END`;
}

function isReached(goal: Goal): RawBuilder<unknown> {
  if (typeof goal === 'string') return sql`software_version = ${goal}`;
  if ('buildId' in goal) return sql`build_id = ${goal.buildId}`;
  // A device's uploads need not name the type that it asks for.
  return sql`software_version = ${goal.version}
    AND (software_type = ${goal.type} OR device NOT IN (SELECT device FROM ${RUNNING} typed WHERE software_type = ${goal.type}))`;
}

/** The devices that have been offered an update. */
export class UpdateTable {
  private readonly db: Database;

  constructor(private readonly engine: Engine) {
    this.db = engine.db;
  }

  /** A device that has an offer keeps it. */
  async noteOffers(rows: readonly OfferRow[]): Promise<void> {
    await sql`INSERT INTO update_offers SELECT * FROM ${await this.engine.stage('update_offers', rows)} ON CONFLICT DO NOTHING`.execute(
      this.db,
    );
  }

  async offerToPending(rollout: string, goal: Goal, count: number): Promise<void> {
    const pending = this.db
      .selectFrom('update_offers')
      .select('device')
      .where('rollout', '=', rollout)
      .where(stateAt(goal), '=', 'pending');
    await this.db
      .updateTable('update_offers')
      .set({ state: 'offered', offered_at: await this.nextOfferTime() })
      .where('rollout', '=', rollout)
      .where('device', 'in', pending.orderBy('device').limit(count))
      .execute();
  }

  async offeredDevices(rollout: string, only?: string): Promise<string[]> {
    const query = this.db
      .selectFrom('update_offers')
      .select('device')
      .where('rollout', '=', rollout)
      .where('state', '!=', 'pending');
    return (await query.where(equalsIfGiven('device', only)).orderBy('device').execute()).map(({ device }) => device);
  }

  /** Now, unless that would not be after every offer so far. */
  async nextOfferTime(): Promise<number> {
    return Math.max(Date.now(), 1 + (await numberOf(this.db, sql`SELECT max(offered_at) FROM update_offers`)));
  }

  /** Each device's offers in the order in which they were made. */
  offersIn(rollouts: readonly string[], only?: string): Promise<Pick<OfferRow, 'rollout' | 'device'>[]> {
    const query = this.db.selectFrom('update_offers').select(['rollout', 'device']).where(isAmong('rollout', rollouts));
    const made = query.where('state', '!=', 'pending').where(equalsIfGiven('device', only));
    return made.orderBy('device').orderBy('offered_at').orderBy('rollout').execute();
  }

  /** So that the devices that have the update still count once they have moved on. */
  async keepInstalled(rollout: string, goal: Goal): Promise<void> {
    const update = this.db.updateTable('update_offers').set({ state: 'installed' }).where('rollout', '=', rollout);
    await update.where('state', 'in', ['offered', 'downloading']).where(stateAt(goal), '=', 'installed').execute();
  }

  async hasOffers(rollout: string): Promise<boolean> {
    const query = this.db.selectFrom('update_offers').select('device').where('rollout', '=', rollout);
    return (await query.limit(1).execute()).length > 0;
  }

  async removeOffer(rollout: string, device: string): Promise<void> {
    await this.db.deleteFrom('update_offers').where('rollout', '=', rollout).where('device', '=', device).execute();
  }

  async tally(rollout: string, goal: Goal): Promise<Record<OfferRow['state'], number>> {
    const query = this.db
      .selectFrom('update_offers')
      .select([stateAt(goal).as('state'), sql<number>`count(*)`.as('count')]);
    const counts = { pending: 0, offered: 0, downloading: 0, installed: 0, reverted: 0, failed: 0 };
    for (const { state, count } of await query.where('rollout', '=', rollout).groupBy(sql`1`).execute())
      counts[state] = count;
    return counts;
  }

  /** Only a failure follows `installed`, and nothing follows a failure. */
  async advance(rollout: string, device: string, state: OfferRow['state']): Promise<void> {
    const movedAt = sql<number>`coalesce(moved_at, ${Date.now()})`;
    const update = this.db
      .updateTable('update_offers')
      .set({ state, moved_at: movedAt })
      .where('rollout', '=', rollout);
    await update.where('device', '=', device).where('state', 'not in', ['installed', 'reverted', 'failed']).execute();
  }

  /** The first report stands. A device that has no offer has nothing to fail. */
  async fail(rollout: string, device: string, state: 'reverted' | 'failed', failure: string): Promise<void> {
    const update = this.db.updateTable('update_offers').set({ state, failure, failed_at: Date.now() });
    await update.where('rollout', '=', rollout).where('device', '=', device).where('failure', 'is', null).execute();
  }

  async hasFailed(rollout: string, device: string): Promise<boolean> {
    const query = this.db.selectFrom('update_offers').select('failure').where('rollout', '=', rollout);
    return Boolean((await query.where('device', '=', device).executeTakeFirst())?.failure);
  }

  countFailures(rollout: string, state: 'reverted' | 'failed'): Promise<number> {
    return numberOf(this.db, sql`SELECT count(*) FROM update_offers WHERE rollout = ${rollout} AND state = ${state}`);
  }

  offers(rollout: string, goal: Goal, { limit, before }: Paging): Promise<OfferRow[]> {
    return this.db
      .selectFrom('update_offers')
      .select(['rollout', 'device', 'from_version', 'offered_at', 'failure', stateAt(goal).as('state')])
      .where('rollout', '=', rollout)
      .where(isBefore(before, 'offered_at', 'device'))
      .orderBy('offered_at', 'desc')
      .orderBy('device', 'desc')
      .limit(limit)
      .execute();
  }

  async replacedVersions(rollout: string): Promise<string[]> {
    const query = this.db.selectFrom('update_offers').select('from_version').distinct().where('rollout', '=', rollout);
    return (await query.execute()).map((row) => row.from_version);
  }
}
