import { randomUUID } from 'node:crypto';
import {
  copyFileSync,
  createReadStream,
  existsSync,
  mkdirSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import type { DuckDBConnection } from '@duckdb/node-api';
import { FieldtraceError, hasCode, messageOf } from '../../model/errors.js';
import { MIGRATIONS } from '../schema/format-versions.js';
import { dataFileIn, filesIn, inspectFile, openFile, STORAGE_VERSION } from './data-file.js';

const COPY_PREFIX = 'unfinished-';

/** Copies the database within one transaction, while others go on writing. The copy is gone once it has been read. */
export async function copyDatabase(
  connection: DuckDBConnection,
  folder: string,
): Promise<{ stream: Readable; bytes: number }> {
  const path = join(folder, COPY_PREFIX + randomUUID());
  const remove = (): void => {
    for (const file of [path, `${path}.wal`]) rmSync(file, { force: true });
  };
  try {
    await connection.run(`ATTACH '${path.replaceAll("'", "''")}' AS backup (STORAGE_VERSION '${STORAGE_VERSION}')`);
    try {
      await connection.run('BEGIN; COPY FROM DATABASE fieldtrace TO backup; COMMIT; CHECKPOINT backup');
    } finally {
      await connection.run('ROLLBACK').catch(() => undefined);
      await connection.run('DETACH backup');
    }
    return { stream: createReadStream(path).on('close', remove), bytes: statSync(path).size };
  } catch (error) {
    remove();
    throw error;
  }
}

export function removeUnfinishedCopies(folder: string): void {
  for (const name of readdirSync(folder))
    if (name.startsWith(COPY_PREFIX)) rmSync(join(folder, name), { recursive: true });
}

/** Makes a data folder of a backup, after reading all of it. It never replaces data. */
export async function restoreBackup(backup: string, folder: string): Promise<void> {
  const target = dataFileIn(folder);
  if (filesIn(folder).some(existsSync))
    throw new FieldtraceError(
      'store',
      `${folder} holds data already. Move it away, or choose another folder with --data.`,
    );
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const copy = join(folder, `${COPY_PREFIX}restore.duckdb`);
  try {
    copyFileSync(backup, copy);
    await readWhole(copy).catch((error: unknown) => {
      if (hasCode(error, 'store-too-new')) throw error;
      const cause = messageOf((error as Error).cause ?? error).split('\n')[0];
      throw new FieldtraceError('bad-input', `This is not a whole backup (${cause}).`);
    });
    const file = await open(copy, 'r+');
    await file.sync().finally(() => file.close());
    renameSync(copy, target);
  } finally {
    rmSync(copy, { force: true });
  }
}

/** DuckDB checks a block's checksum when it reads the block. */
async function readWhole(path: string): Promise<void> {
  if ((await inspectFile(path, MIGRATIONS)) === 0) throw new Error('it has no tables of ours');
  const instance = await openFile(path, true);
  const connection = await instance.connect();
  try {
    for (const [table] of (await connection.runAndReadAll('SELECT table_name FROM duckdb_tables()')).getRows())
      await connection.run(`SELECT bit_xor(hash(COLUMNS(*))) FROM "${String(table).replaceAll('"', '""')}"`);
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
