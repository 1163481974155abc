import { DuckDBInstance } from '@duckdb/node-api';
import { textHash } from '../src/model/text-hash.js';
import { dataFileIn } from '../src/store/embedded/data-file.js';
import { skeletonOf } from '../src/store/embedded/skeleton.js';
import { METRICS } from './http-ingest.js';
import { serve } from './processes.js';

const [UPLOADS_EACH, LINES_EACH, WEEK_MS] = [42, 500, 7 * 86_400_000];

/**
 * A week of a fleet, in the order in which it would have come. Sending it would take hours, so it is written with SQL.
 * Half of the devices update in the middle of the week.
 */
export async function writeLargeFleet(folder: string, devices: number) {
  await (await serve('--data', folder)).stop();
  const instance = await DuckDBInstance.create(dataFileIn(folder));
  const connection = await instance.connect();
  const [now, points, lines] = [Date.now(), devices * UPLOADS_EACH * METRICS, devices * LINES_EACH];
  await connection.run('CREATE TEMPORARY TABLE hashes (n INTEGER, device_hash INTEGER)');
  const appender = await connection.createAppender('hashes');
  for (let n = 0; n < devices; n++) {
    appender.appendInteger(n);
    appender.appendInteger(textHash(`sensor-${n}`));
    appender.endRow();
  }
  appender.closeSync();

  /** `each` rows come in one upload. */
  const records = (count: number, each: number, id: string, columns: string) => `BY NAME
    SELECT ${id} AS id, 'sensor-' || n AS device, time, time AS received_at, 1 AS boot, device_hash,
      CASE WHEN n % 2 = 0 AND i > ${count / 2} THEN '1.1.0' ELSE '1.0.0' END AS software_version, 'pump' AS software_type, ${columns}
    FROM (SELECT range AS i, range // ${each} % ${devices} AS n,
      ${now - WEEK_MS} + (range // ${each} * ${(each * WEEK_MS) / count})::BIGINT AS time FROM range(${count})) JOIN hashes USING (n)`;
  const slots = Array.from({ length: METRICS }, (_, slot) => slot);
  const places = String.fromCharCode(...slots.map((slot) => 0x20 + METRICS - slot)).replace("'", "''");
  const values = slots.map((slot) => `20 + hash(i * ${METRICS} + ${slot}) % 100000 / 10000 AS float_${slot}`);
  await connection.run(`
    INSERT INTO metric_slots SELECT range, 'metric_' || range, 'gauge' FROM range(${METRICS});
    INSERT INTO metric_sets ${records(points / METRICS, 1, `(i + 1) * ${METRICS}`, `0 AS page, ${METRICS} AS size, '${places}' AS places, 0 AS ticks, ${values}`)};
    INSERT INTO logs ${records(
      lines,
      10,
      `${points + 1} + i`,
      `CASE WHEN hash(i) % 100 = 0 THEN 'error' ELSE 'info' END AS level, 'module_' || hash(i) % 12 AS module,
       'Cycle ' || i || ': ' || hash(i) % 400 || ' kPa, valve ' || i % 101 || '%' AS message, '${skeletonOf('Cycle 0: 0 kPa, valve 0%')}' AS skeleton`,
    )};
    INSERT INTO devices BY NAME SELECT 'sensor-' || n AS id, ${now - WEEK_MS} AS first_seen, ${now} - n * 100 AS last_seen,
      'rev-' || n % 3 AS hardware_version, 'pump' AS software_type, CASE WHEN n % 2 = 0 THEN '1.1.0' ELSE '1.0.0' END AS software_version,
      1 AS boot, 0 AS last_record_time, 0 AS skipped_bytes, false AS demo FROM (SELECT n::BIGINT AS n FROM hashes);
    INSERT INTO metric_names SELECT id, 'metric_' || range, 'gauge' FROM devices, range(${METRICS});
    INSERT INTO release_spans SELECT device, software_version, min(time) // 3600000, max(time) // 3600000, software_type FROM logs GROUP BY ALL;
    UPDATE record_ids SET free_from = ${points + lines + 1};
    CHECKPOINT`);
  connection.closeSync();
  instance.closeSync();
  return { points, lines };
}
