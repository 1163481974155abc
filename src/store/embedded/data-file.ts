import { existsSync } from 'node:fs';
import { totalmem } from 'node:os';
import { dirname, join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { FieldtraceError, messageOf } from '../../model/errors.js';
import { type Migration, versionOf } from '../schema/migrations.js';
import { databaseOn } from '../sql/database.js';
import { runOn } from './statements.js';
import { damagedLog, wrongSizeIn } from './wal-damage.js';

/** The DuckDB version whose file format is written. Raising it makes a new format version of ours. */
export const STORAGE_VERSION = 'v1.5.0';

export const dataFileIn = (folder: string): string => join(folder, 'fieldtrace.duckdb');
export const journalIn = (folder: string): string => join(folder, 'fieldtrace.journal');
const logIn = (folder: string): string => `${dataFileIn(folder)}.wal`;
const logsIn = (folder: string) => ({ log: logIn(folder), journal: journalIn(folder) });
export const filesIn = (folder: string): string[] => [dataFileIn(folder), logIn(folder), journalIn(folder)];

export async function openFile(path: string, isReadOnly = false): Promise<DuckDBInstance> {
  const memory = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  const options = {
    autoinstall_known_extensions: 'false',
    autoload_known_extensions: 'false',
    storage_compatibility_version: STORAGE_VERSION,
    memory_limit: `${Math.max(1024, Math.round(memory / 4 / 2 ** 20))}MiB`,
    // Each checkpoint writes a table's unfinished row group anew, and leaves the blocks of its last copy empty.
    checkpoint_threshold: '64MiB',
    access_mode: isReadOnly ? 'READ_ONLY' : 'READ_WRITE',
  };
  try {
    return await DuckDBInstance.create(path, options);
  } catch (error) {
    throw cannotOpen(dirname(path), error);
  }
}

/** Looks at a file without changing a byte, and returns its format version: 0 for none. */
export async function inspectFile(path: string, migrations: readonly Migration[]): Promise<number> {
  if (!existsSync(path)) return 0;
  const instance = await openFile(path, true);
  const connection = await instance.connect();
  try {
    const { rows } = await runOn(connection, "FROM duckdb_tables() WHERE table_name = 'migrations'", []);
    const version =
      rows.length === 0
        ? 0
        : await versionOf(
            databaseOn((sql, parameters) => runOn(connection, sql, parameters)),
            migrations,
          );
    const wrongAt = wrongSizeIn(`${path}.wal`);
    if (wrongAt !== undefined) throw damagedLog(logsIn(dirname(path)), wrongAt);
    return version;
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}

export function cannotOpen(folder: string, error: unknown): FieldtraceError {
  const cause = messageOf(error).split('\n')[0] ?? '';
  if (/Could not set lock|already open in|used by another process/.test(cause))
    return new FieldtraceError(
      'store-locked',
      `Another server is using the data folder ${folder}. Stop it, or choose another folder with --data.`,
    );
  if (/with version number|newer version of DuckDB|greater than the latest/i.test(cause))
    return new FieldtraceError('store-too-new', `The data in ${folder} is from a newer release. Upgrade Fieldtrace.`);
  if (/replaying WAL/.test(cause) && !/No space left|Permission denied|Out of Memory/i.test(cause))
    return damagedLog(logsIn(folder), Number(/at byte position (\d+)/.exec(cause)?.[1] ?? 0), error);
  if (/corrupt|checksum|not a valid DuckDB/i.test(cause))
    return new FieldtraceError(
      'store',
      `${dataFileIn(folder)} is damaged (${cause}). Keep the folder, and bring back a backup with "fieldtrace restore".`,
    );
  return new FieldtraceError(
    'store',
    `The data folder ${folder} cannot be opened (${cause}). Choose another with --data.`,
    { cause: error },
  );
}
