import type { LogRow } from '../../store/schema/schema.js';
import type { Tables } from '../../store/store.js';
import { toCrashRow, toLogRow } from '../records/record-rows.js';
import type { Extras } from './delivery.js';

/** Gives the lines and crashes that were stored unfinished what has come of them since. They keep their ids and times. */
export async function revise({ logs, crashes }: Tables, revisions: NonNullable<Extras['revisions']>): Promise<void> {
  const lines: LogRow[] = [];
  for (const [{ place }, record] of revisions) {
    if (!place) continue;
    if (record.type === 'log') {
      lines.push(toLogRow(place, record));
      continue;
    }
    const { raw_format, raw, report, fatal } = toCrashRow(place, record, null);
    await crashes.amend(place.id, {
      raw_format,
      raw,
      report,
      fatal,
      ...(record.buildId && { build_id: record.buildId }),
    });
  }
  await logs.replace(lines.sort((a, b) => a.id - b.id));
}
