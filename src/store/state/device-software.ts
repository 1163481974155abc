/**
 * A device may run several images, each with its own software type. Its row has the one that it named last in columns,
 * and the others in `other_software`: a line for each, with tabs between its fields. So a change is one of a single row.
 */
import { sql } from 'kysely';
import type { DeviceRow, SoftwareColumns } from '../schema/schema.js';

export interface Image extends SoftwareColumns {
  /** It has no type, and a type has been named since. Unless it is heard of again, that was the same firmware. */
  isDormant?: boolean;
}

/** Rows of `device` and the software columns, one for each image that a device runs. */
export const RUNNING = sql`(SELECT id AS device, software_type, software_version, build_id FROM devices
  UNION ALL SELECT id, nullif(split_part(line, chr(9), 1), ''), nullif(split_part(line, chr(9), 2), ''), nullif(split_part(line, chr(9), 3), '')
  FROM (SELECT id, unnest(string_to_array(other_software, chr(10))) AS line FROM devices WHERE other_software IS NOT NULL) lines
  WHERE split_part(line, chr(9), 4) = '')`;

export function otherImagesOf({ other_software: lines }: Pick<DeviceRow, 'other_software'>): Image[] {
  return (lines?.split('\n') ?? []).map((line) => {
    const [type, version, build, mark] = line.split('\t');
    return {
      software_type: type || null,
      software_version: version || null,
      build_id: build || null,
      isDormant: Boolean(mark),
    };
  });
}

export function toOtherSoftware(images: readonly Image[]): string | null {
  const lineOf = ({ software_type: type, software_version: version, build_id: build, isDormant }: Image): string =>
    [type, version, build, isDormant ? 'dormant' : ''].map((text) => text?.replace(/[\t\n]/g, ' ')).join('\t');
  return images.map(lineOf).join('\n') || null;
}
