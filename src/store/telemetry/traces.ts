import { sql } from 'kysely';
import type { Telemetry } from '../engine.js';
import type { TraceRow } from '../schema/schema.js';
import { isBefore, type Paging } from '../sql/paging.js';

const PC_SAMPLE = 'pc_sample';

export class TraceTable {
  constructor(private readonly telemetry: Telemetry) {}

  add(rows: readonly TraceRow[]): Promise<void> {
    return this.telemetry.add('traces', rows);
  }

  /** Newest first. */
  list(device: string | undefined, { limit, before }: Paging): Promise<TraceRow[]> {
    const query = this.telemetry.db
      .selectFrom('traces')
      .selectAll()
      .where(this.telemetry.phrases.isDevice(device))
      .where(isBefore(before));
    return query.orderBy('time', 'desc').orderBy('id', 'desc').limit(limit).execute();
  }

  /** The events other than samples that were stored last, or last before an id. Newest first. */
  events(device: string, idBelow: number | undefined, limit: number): Promise<TraceRow[]> {
    const query = this.telemetry.db
      .selectFrom('traces')
      .selectAll()
      .where(this.telemetry.phrases.isDevice(device))
      .where('name', '!=', PC_SAMPLE);
    return query
      .where('id', '<', idBelow ?? Number.MAX_SAFE_INTEGER)
      .orderBy('id', 'desc')
      .limit(limit)
      .execute();
  }

  /** The most frequent addresses among the samples of one version. */
  samples(device: string, version: string | null, limit: number): Promise<{ pc: string | null; samples: number }[]> {
    return this.telemetry.db
      .selectFrom('traces')
      .select(['pc', sql<number>`count(*)`.as('samples')])
      .where(this.telemetry.phrases.isDevice(device))
      .where('name', '=', PC_SAMPLE)
      .where('software_version', version === null ? 'is' : '=', version)
      .groupBy('pc')
      .orderBy('samples', 'desc')
      .orderBy('pc')
      .limit(limit)
      .execute();
  }

  /** The devices that have traces, most recent first. */
  sources(limit: number): Promise<{ device: string; events: number; samples: number; time: number }[]> {
    const count = (isSample: boolean) => sql<number>`count(*) FILTER (WHERE (name = ${PC_SAMPLE}) = ${isSample})`;
    const query = this.telemetry.db
      .selectFrom('traces')
      .select(['device', count(false).as('events'), count(true).as('samples')]);
    return query
      .select(sql<number>`max(time)`.as('time'))
      .groupBy('device')
      .orderBy(sql`max(id)`, 'desc')
      .limit(limit)
      .execute();
  }
}
