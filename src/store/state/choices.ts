import { type RawBuilder, sql } from 'kysely';
import type { Choice, ChoiceKind } from '../../model/triage.js';
import type { Database } from '../schema/schema.js';
import { containsInAnyCase } from '../sql/any-case.js';
import { rowsOf } from '../sql/database.js';
import { equalsIfGiven, isAmong } from '../sql/paging.js';
import { hasLabel } from './device-labels.js';
import { RUNNING } from './device-software.js';

export interface ChoiceFilter {
  /** A piece of the name, in any case. */
  search?: string;
  /** Narrows versions. */
  softwareType?: string;
}

/** The devices that may ask for a software type. It is empty for ferrite, which has no hardware versions either. */
export interface Audience {
  type: string;
  hardware?: readonly string[];
  device?: string;
  group?: string;
  /** Leaves out those that this rollout has made an offer to. */
  notOfferedBy?: string;
}

/** Each gives rows of `name`, and `own`, which is 1 for a device that has it now. */
function sourceOf(kind: ChoiceKind, softwareType: string | undefined): RawBuilder<unknown> {
  if (kind === 'device') return sql`SELECT id AS name, 1 AS own FROM devices`;
  if (kind === 'hardware') return sql`SELECT hardware_version AS name, 1 AS own FROM devices`;
  if (kind === 'group' || kind === 'tag') return sql`SELECT name, 1 AS own FROM device_labels WHERE kind = ${kind}`;
  const column = sql.ref(kind === 'version' ? 'software_version' : 'software_type');
  const isOfType = equalsIfGiven('software_type', kind === 'version' ? softwareType : undefined);
  const former = ['release_spans', 'crashes', 'symbol_files'].map(
    (table) => sql`UNION ALL SELECT DISTINCT ${column}, 0 FROM ${sql.table(table)} WHERE ${isOfType}`,
  );
  return sql`SELECT ${column} AS name, 1 AS own FROM ${RUNNING} running WHERE ${isOfType} ${sql.join(former, sql` `)}`;
}

function membersOf({ type, hardware, device, group, notOfferedBy }: Audience): RawBuilder<unknown> {
  return sql`(SELECT id, coalesce(CASE WHEN r.device IS NULL THEN software_version ELSE r.version END, '') AS version,
      r.device IS NULL AS is_untyped
    FROM devices LEFT JOIN (SELECT device, software_version AS version FROM ${RUNNING} running
      WHERE coalesce(software_type, '') = ${type}) r ON r.device = id
    WHERE (r.device IS NOT NULL OR software_type IS NULL) AND ${equalsIfGiven('id', device)} AND ${hasLabel('id', 'group', group)}
      AND (hardware_version IS NULL OR ${hardware ? isAmong('hardware_version', hardware) : sql`true`})
      AND ${notOfferedBy ? sql`NOT EXISTS (SELECT 1 FROM update_offers o WHERE o.rollout = ${notOfferedBy} AND o.device = id)` : sql`true`}) members`;
}

/** What a form can choose from, and whom a choice would concern. */
export class ChoiceView {
  constructor(private readonly db: Database) {}

  /** The commonest first. Of devices, the shortest id, which is the best match of a search. */
  list(kind: ChoiceKind, { search, softwareType }: ChoiceFilter, limit: number): Promise<Choice[]> {
    const matches = sql`FROM (${sourceOf(kind, softwareType)}) named
      WHERE name != '' AND ${search ? containsInAnyCase('name', search) : sql`true`}`;
    return rowsOf(
      this.db,
      kind === 'device'
        ? sql`SELECT name, own AS devices ${matches} ORDER BY ${search ? sql`length(name),` : sql``} name LIMIT ${limit}`
        : sql`SELECT name, sum(own) AS devices ${matches} GROUP BY 1 ORDER BY 2 DESC, 1 LIMIT ${limit}`,
    );
  }

  /** Those whose type and version, with a space between them, have the text. */
  releases(text: string, limit: number): Promise<{ type: string; version: string }[]> {
    return rowsOf(
      this.db,
      sql`SELECT type, version FROM (SELECT software_type AS type, software_version AS version, software_type || ' ' || software_version AS name
        FROM release_spans GROUP BY 1, 2) named WHERE ${containsInAnyCase('name', text)} LIMIT ${limit}`,
    );
  }

  /** By the version that they run, which is empty if it is not known. */
  audienceSizes(audience: Audience): Promise<{ version: string; devices: number; untyped: number }[]> {
    return rowsOf(
      this.db,
      sql`SELECT version, count(*) AS devices, count(*) FILTER (WHERE is_untyped) AS untyped FROM ${membersOf(audience)} GROUP BY 1`,
    );
  }

  async audienceOn(audience: Audience, versions: readonly string[]): Promise<string[]> {
    const query = sql`SELECT id FROM ${membersOf(audience)} WHERE ${isAmong('version', versions)}`;
    return (await rowsOf<{ id: string }>(this.db, query)).map(({ id }) => id);
  }
}
