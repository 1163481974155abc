import { sql } from 'kysely';
import { latestPlausible } from '../../model/plausible-time.js';
import type { Database } from '../schema/schema.js';
import { rowsOf } from '../sql/database.js';

export interface Finding<Detail = string | number> {
  device: string;
  detail: Detail;
}

type Totals = Record<'devices' | 'online' | 'active' | 'crashes' | 'crashedDevices', number>;

/** The questions that alerts and the overview ask of devices and crashes. */
export class HealthView {
  constructor(private readonly db: Database) {}

  crashLoops(since: number, count: number): Promise<Finding[]> {
    return rowsOf(
      this.db,
      sql`SELECT device, count(*) AS detail FROM crashes WHERE fatal AND time BETWEEN ${since} AND ${latestPlausible()} GROUP BY 1 HAVING count(*) >= ${count}`,
    );
  }

  silentSince(time: number): Promise<Finding<number>[]> {
    return rowsOf(
      this.db,
      sql`SELECT id AS device, last_seen AS detail FROM devices WHERE last_seen > 0 AND last_seen < ${time}`,
    );
  }

  async issuesFirstReceivedAfter(time: number): Promise<string[]> {
    const query = sql`SELECT issue FROM crashes WHERE issue IS NOT NULL GROUP BY 1 HAVING min(received_at) >= ${time}`;
    return (await rowsOf<{ issue: string }>(this.db, query)).map(({ issue }) => issue);
  }

  async totals(onlineSince: number, since: number): Promise<Totals> {
    const query = sql`SELECT * FROM
      (SELECT count(*) AS devices, count(*) FILTER (WHERE last_seen >= ${onlineSince}) AS online, count(*) FILTER (WHERE last_seen >= ${since}) AS active FROM devices) d,
      (SELECT count(*) AS crashes, count(DISTINCT device) AS "crashedDevices" FROM crashes WHERE fatal AND time BETWEEN ${since} AND ${latestPlausible()}) c`;
    return (await rowsOf<Totals>(this.db, query))[0] as Totals;
  }
}
