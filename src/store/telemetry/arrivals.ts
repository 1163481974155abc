import { type RawBuilder, type SqlBool, sql } from 'kysely';
import type { Engine } from '../engine.js';
import type { CrashRow, Database, MetricRow } from '../schema/schema.js';
import { equalsIfGiven } from '../sql/paging.js';

/** A stretch of a list in the order of arrival, newest first. */
export interface ArrivalRange {
  device?: string;
  since?: number;
  /** Exclusive. */
  until?: number;
  limit: number;
  offset: number;
}

type ArrivedCrash = Pick<CrashRow, 'id' | 'device' | 'received_at' | 'report' | 'issue'> & { raw: Uint8Array | null };

/** Lists by the time of arrival and by offset, as ferrite's API has them. */
export class ArrivalView {
  private readonly db: Database;

  constructor(private readonly engine: Engine) {
    this.db = engine.db;
  }

  /** `raw` is there for the crashes that came as ferrite chunks. */
  crashes(range: ArrivalRange): Promise<ArrivedCrash[]> {
    const raw = sql<Uint8Array | null>`CASE WHEN raw_format = 'ferrite' THEN raw END`.as('raw');
    const query = this.db
      .selectFrom('crashes')
      .select(['id', 'device', 'received_at', 'report', 'issue', raw])
      .where('fatal', '=', true);
    return query.where(within(range)).orderBy('id', 'desc').limit(range.limit).offset(range.offset).execute();
  }

  async metrics(range: ArrivalRange, name: string | undefined): Promise<MetricRow[]> {
    const { db, phrases, metrics } = this.engine.telemetry;
    const { limit, offset } = range;
    const among = sql<SqlBool>`${phrases.isDevice(range.device)} AND ${within(range)}`;
    const source = await metrics({ name, newest: { by: 'id', among, count: limit + offset } });
    const query = db.selectFrom(source.as('m')).selectAll().where(among).where(equalsIfGiven('name', name));
    return query.orderBy('id', 'desc').limit(limit).offset(offset).execute();
  }
}

function within({ device, since = 0, until = Number.MAX_SAFE_INTEGER }: ArrivalRange): RawBuilder<SqlBool> {
  return sql`${equalsIfGiven('device', device)} AND received_at >= ${since} AND received_at < ${until}`;
}
