import { sql } from 'kysely';
import type { Database } from '../schema/schema.js';
import { numberOf } from '../sql/database.js';
import { equalsIfGiven, isBefore, type Paging } from '../sql/paging.js';
import { isInScope, type RecordScope } from './trends.js';

export interface IssueRow {
  id: string;
  count: number;
  device_count: number;
  versions: (string | null)[];
  first_seen: number;
  last_seen: number;
  latest_crash: number;
  /** The crash that arrived last. */
  top_crash: number;
  demo: boolean;
}

/** An issue is the crashes that carry its id. Its figures are counted from them, so regrouping cannot leave them wrong. */
export class IssueView {
  constructor(private readonly db: Database) {}

  /** Those with a crash in the scope, most recently seen first. The figures are of all their crashes. */
  list(filter: RecordScope & { id?: string }, { limit, before }: Paging): Promise<IssueRow[]> {
    const totals = this.db
      .selectFrom('crashes')
      .innerJoin('devices', 'devices.id', 'crashes.device')
      .select([
        sql<string>`issue`.as('id'),
        sql<number>`count(*)`.as('count'),
        sql<number>`count(DISTINCT device)`.as('device_count'),
        sql<(string | null)[]>`array_agg(DISTINCT crashes.software_version)`.as('versions'),
        sql<number>`min(time)`.as('first_seen'),
        sql<number>`max(time)`.as('last_seen'),
        sql<number>`(array_agg(crashes.id ORDER BY time DESC, crashes.id DESC))[1]`.as('latest_crash'),
        sql<number>`max(crashes.id)`.as('top_crash'),
        sql<boolean>`bool_and(demo)`.as('demo'),
      ])
      .where('issue', 'is not', null)
      .where(equalsIfGiven('issue', filter.id))
      .groupBy('issue')
      .having(sql<boolean>`bool_or(${isInScope(filter, 'crashes')})`);
    const query = this.db.selectFrom(totals.as('totals')).selectAll().where(isBefore(before, 'last_seen'));
    return query.orderBy('last_seen', 'desc').orderBy('id', 'desc').limit(limit).execute();
  }

  topCrashOf(id: string): Promise<number> {
    return numberOf(this.db, sql`SELECT max(id) FROM crashes WHERE issue = ${id}`);
  }

  /** Where the latest crash of an issue went when it was regrouped. */
  async successorOf(id: string): Promise<string | undefined> {
    const query = this.db.selectFrom('crashes').select('issue').where('former_issue', '=', id);
    return (await query.orderBy('id', 'desc').limit(1).executeTakeFirst())?.issue ?? undefined;
  }
}
