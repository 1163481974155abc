import { sql, type Updateable } from 'kysely';
import type { Engine } from '../engine.js';
import type { CrashRow, Database, SymbolFileRow } from '../schema/schema.js';
import { equalsIfGiven, isAmong, isBefore, type Paging } from '../sql/paging.js';
import { concerns, gainsFromChip } from './symbol-files.js';

const SUMMARY_COLUMNS = [
  'id',
  'device',
  'time',
  'received_at',
  'boot',
  'software_type',
  'software_version',
  'device_time',
  'build_id',
  'report',
  'issue',
] as const;

export type CrashSummary = Pick<CrashRow, (typeof SUMMARY_COLUMNS)[number]>;
export type Site = Pick<CrashRow, 'issue' | 'site_line' | 'site_build'>;

const ANALYSED_COLUMNS = [
  'report',
  'analysis',
  'software_version',
  'issue',
  'former_issue',
  'fingerprint',
  'site_line',
  'site_build',
  'symbols_blob',
];
const NO_BYTES = new Uint8Array();
const DUE = { analysis: 0, revision: sql<number>`revision + 1` };

export class CrashTable {
  private readonly db: Database;

  constructor(private readonly engine: Engine) {
    this.db = engine.db;
  }

  async add(rows: readonly CrashRow[]): Promise<void> {
    await this.engine.insert('crashes', rows);
  }

  async get(ids: readonly number[]): Promise<CrashSummary[]> {
    return ids.length === 0
      ? []
      : this.db
          .selectFrom('crashes')
          .select(SUMMARY_COLUMNS)
          .where(sql<boolean>`id IN (SELECT unnest(CAST(${ids} AS BIGINT[])))`)
          .execute();
  }

  /** Newest first. */
  list(filter: { device?: string; issue?: string }, { limit, before }: Paging): Promise<CrashSummary[]> {
    return this.db
      .selectFrom('crashes')
      .select(SUMMARY_COLUMNS)
      .where(equalsIfGiven('device', filter.device))
      .where(equalsIfGiven('issue', filter.issue))
      .where(isBefore(before))
      .orderBy('time', 'desc')
      .orderBy('id', 'desc')
      .limit(limit)
      .execute();
  }

  lastReceivedFrom(device: string): Promise<CrashRow | undefined> {
    const latest = this.db
      .selectFrom('crashes')
      .select((eb) => eb.fn.max('id').as('id'))
      .where('device', '=', device)
      .where('fatal', '=', true);
    return this.db.selectFrom('crashes').selectAll().where('id', '=', latest).executeTakeFirst();
  }

  async countByDevice(devices: readonly string[]): Promise<Map<string, number>> {
    if (devices.length === 0) return new Map();
    const query = this.db.selectFrom('crashes').select(['device', (eb) => eb.fn.countAll<number>().as('count')]);
    const rows = await query.where(isAmong('device', devices)).where('fatal', '=', true).groupBy('device').execute();
    return new Map(rows.map(({ device, count }) => [device, count]));
  }

  /** The oldest crashes that the given version of the analysis has not seen. */
  async due(analysis: number, limit: number): Promise<CrashRow[]> {
    const ids = this.db.selectFrom('crashes').select('id').where('analysis', '<', analysis).orderBy('id').limit(limit);
    const found = (await ids.execute()).map(({ id }) => id);
    if (found.length === 0) return [];
    return this.db.selectFrom('crashes').selectAll().where('id', 'in', found).orderBy('id').execute();
  }

  /** Stores what analysis has changed in the rows, except for a crash that has become due again since it was read. */
  async saveAnalyses(rows: readonly CrashRow[]): Promise<void> {
    const given = await this.engine.stage(
      'crashes',
      rows.map((row) => ({ ...row, raw: NO_BYTES })),
    );
    await sql`UPDATE crashes SET ${sql.join(ANALYSED_COLUMNS.map((name) => sql`${sql.ref(name)} = given.${sql.ref(name)}`))}
      FROM (SELECT * FROM ${given}) given
      WHERE crashes.id = given.id AND crashes.revision = given.revision AND crashes.analysis < given.analysis`.execute(
      this.db,
    );
  }

  async amend(id: number, changes: Updateable<CrashRow>): Promise<void> {
    await this.db
      .updateTable('crashes')
      .set({ ...changes, ...DUE })
      .where('id', '=', id)
      .execute();
  }

  async moveIssue(from: string, to: string): Promise<void> {
    await this.db.updateTable('crashes').set({ issue: to, former_issue: from }).where('issue', '=', from).execute();
  }

  getWithRaw(id: number): Promise<CrashRow | undefined> {
    return this.db.selectFrom('crashes').selectAll().where('id', '=', id).executeTakeFirst();
  }

  /** Gives a build ID to the crashes of an issue that have none. */
  async assignBuild(issue: string, buildId: string): Promise<void> {
    const update = this.db.updateTable('crashes').set({ build_id: buildId });
    await update.where('issue', '=', issue).where('build_id', 'is', null).execute();
  }

  /** Makes due every crash that a new symbol file may concern, and counts them. */
  async markDue(file: SymbolFileRow): Promise<number> {
    const { numUpdatedRows } = await this.db
      .updateTable('crashes')
      .set(DUE)
      .where(file.kind === 'svd' ? gainsFromChip(file) : concerns(file, 'crashes'))
      .executeTakeFirstOrThrow();
    return Number(numUpdatedRows);
  }

  sitesOf(fingerprint: string): Promise<Site[]> {
    const query = this.db.selectFrom('crashes').select(['issue', 'site_line', 'site_build']).distinct();
    return query.where('fingerprint', '=', fingerprint).orderBy('issue').execute();
  }
}
