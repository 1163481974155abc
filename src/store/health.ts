import { sql } from 'kysely';
import type { DataKind } from '../model/fleet.js';
import { VALUE } from './metric-series.js';
import { rowsOf } from './rows.js';
import type { Database } from './schema.js';

export interface Finding {
  device: string;
  detail: string | number;
}

/** The questions that alerts, the overview and retention ask. */
export class HealthView {
  constructor(private readonly db: Database) {}

  crashLoops(since: number, count: number): Promise<Finding[]> {
    return rowsOf(
      this.db,
      sql`SELECT device, count(*) AS detail FROM crashes WHERE fatal AND time >= ${since} GROUP BY 1 HAVING count(*) >= ${count}`,
    );
  }

  latestValues(name: string): Promise<{ device: string; detail: number }[]> {
    return rowsOf(
      this.db,
      sql`SELECT device, arg_max(${VALUE}, (time, id)) AS detail FROM metrics m WHERE name = ${name} AND isfinite(${VALUE}) GROUP BY 1`,
    );
  }

  /** The pattern is RE2's, which cannot run away. */
  matchingLogs(since: number, pattern: string): Promise<Finding[]> {
    return rowsOf(
      this.db,
      sql`SELECT device, arg_max(message, id) AS detail FROM logs WHERE received_at >= ${since} AND regexp_matches(message, ${pattern}) GROUP BY 1`,
    );
  }

  async checkPattern(pattern: string): Promise<void> {
    await rowsOf(this.db, sql`SELECT regexp_matches('', ${pattern})`);
  }

  silentSince(time: number): Promise<{ device: string; detail: number }[]> {
    return rowsOf(
      this.db,
      sql`SELECT id AS device, last_seen AS detail FROM devices WHERE last_seen > 0 AND last_seen < ${time}`,
    );
  }

  async issuesFirstReceivedAfter(time: number): Promise<string[]> {
    const rows = await rowsOf<{ issue: string }>(
      this.db,
      sql`SELECT issue FROM crashes WHERE issue IS NOT NULL GROUP BY 1 HAVING min(received_at) >= ${time}`,
    );
    return rows.map(({ issue }) => issue);
  }

  async totals(
    onlineSince: number,
    since: number,
  ): Promise<Record<'devices' | 'online' | 'active' | 'crashes' | 'crashedDevices', number>> {
    const [row] = await rowsOf<Awaited<ReturnType<HealthView['totals']>>>(
      this.db,
      sql`SELECT * FROM
      (SELECT count(*) AS devices, count(*) FILTER (WHERE last_seen >= ${onlineSince}) AS online, count(*) FILTER (WHERE last_seen >= ${since}) AS active FROM devices),
      (SELECT count(*) AS crashes, count(DISTINCT device) AS "crashedDevices" FROM crashes WHERE fatal AND time >= ${since})`,
    );
    return row as NonNullable<typeof row>;
  }

  async count(kind: DataKind): Promise<number> {
    return (
      (await rowsOf<{ count: number }>(this.db, sql`SELECT count(*) AS count FROM ${sql.table(kind)}`))[0]?.count ?? 0
    );
  }

  async size(): Promise<{ fileBytes: number; usedBytes: number }> {
    const [row = { fileBytes: 0, usedBytes: 0 }] = await rowsOf<{ fileBytes: number; usedBytes: number }>(
      this.db,
      sql`SELECT block_size * total_blocks AS "fileBytes", block_size * used_blocks AS "usedBytes" FROM pragma_database_size()`,
    );
    return row;
  }

  /** The record with the highest id stays, because new ids count on from it. */
  async removeOlder(kind: DataKind, time: number, belowId: number): Promise<void> {
    await rowsOf(this.db, sql`DELETE FROM ${sql.table(kind)} WHERE received_at < ${time} AND id < ${belowId}`);
    if (kind === 'logs')
      await rowsOf(
        this.db,
        sql`DELETE FROM pending_logs WHERE id NOT IN (SELECT id FROM logs WHERE compact IS NOT NULL)`,
      );
  }
}
