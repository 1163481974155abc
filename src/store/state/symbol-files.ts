import { type Expression, type RawBuilder, type SqlBool, sql } from 'kysely';
import type { SymbolFileKind } from '../../model/api.js';
import type { Database, SymbolFileRow } from '../schema/schema.js';
import { isBefore, type Paging } from '../sql/paging.js';
import type { BlobTable } from './blobs.js';
import { SourceFileTable } from './source-files.js';

const stringsBlob = (blob: string): string => `${blob}/strings`;

/** A device may report only the start of a build ID, or of the file's hash. */
function namesFile(
  reported: Expression<unknown>,
  buildId: Expression<unknown>,
  blob: Expression<unknown>,
): RawBuilder<SqlBool> {
  return sql`(starts_with(${buildId}, ${reported}) OR starts_with(${blob}, ${reported}))`;
}

/** For the rows of a table with software columns: whether they may be of the file. */
export function concerns({ build_id, blob, software_version }: SymbolFileRow, table: string): RawBuilder<SqlBool> {
  const isNamed = namesFile(sql.ref(`${table}.build_id`), sql`${build_id}`, sql`${blob}`);
  return sql`(${isNamed} OR ${sql.ref(`${table}.software_version`)} = ${software_version})`;
}

/** For crashes: whether an SVD file may have a name for their fault address or their interrupts. */
export function gainsFromChip({ software_type: type, software_version: version }: SymbolFileRow): RawBuilder<SqlBool> {
  const fits = (column: string, value: string | null): RawBuilder<SqlBool> =>
    value === null ? sql`true` : sql`coalesce(${sql.ref(column)}, ${value}) = ${value}`;
  const hasUse = sql`(report LIKE '%"faultAddress":%' OR report LIKE '%"interrupts":%')`;
  return sql`(${fits('software_type', type)} AND ${fits('software_version', version)} AND ${hasUse})`;
}

export class SymbolFileTable {
  readonly sources: SourceFileTable;

  constructor(
    private readonly db: Database,
    private readonly blobs: BlobTable,
  ) {
    this.sources = new SourceFileTable(db, blobs);
  }

  /** Its bytes must be among the blobs already. Its interned strings are kept apart, for ingest to read. */
  async add(row: SymbolFileRow, strings: string): Promise<void> {
    await this.blobs.add(stringsBlob(row.blob), Buffer.from(strings));
    await this.db
      .insertInto('symbol_files')
      .values(row)
      .onConflict((conflict) => conflict.column('id').doUpdateSet({ name: row.name, uploaded_at: row.uploaded_at }))
      .execute();
  }

  get(id: string): Promise<SymbolFileRow | undefined> {
    return this.db.selectFrom('symbol_files').selectAll().where('id', '=', id).executeTakeFirst();
  }

  /** Its bytes and its sources stay while another version has them too. */
  async remove({ id, blob }: SymbolFileRow): Promise<void> {
    await this.db.deleteFrom('symbol_files').where('id', '=', id).execute();
    if (await this.db.selectFrom('symbol_files').select('id').where('blob', '=', blob).executeTakeFirst()) return;
    for (const each of [blob, stringsBlob(blob)]) await this.blobs.remove(each);
    await this.sources.remove(blob);
  }

  /** Newest first. */
  list({ limit, before }: Paging): Promise<SymbolFileRow[]> {
    const query = this.db.selectFrom('symbol_files').selectAll().where(isBefore(before, 'uploaded_at'));
    return query.orderBy('uploaded_at', 'desc').orderBy('id', 'desc').limit(limit).execute();
  }

  /** Files with the build ID or the version; those with debug information first, then the newest. */
  find(buildId: string | null, version: string | null, kind: SymbolFileKind = 'elf'): Promise<SymbolFileRow[]> {
    return this.db
      .selectFrom('symbol_files')
      .selectAll()
      .where('kind', '=', kind)
      .where((eb) =>
        eb.or([
          namesFile(sql`${buildId ?? '-'}`, sql.ref('build_id'), sql.ref('blob')),
          eb('software_version', '=', version),
        ]),
      )
      .orderBy('has_debug_info', 'desc')
      .orderBy('uploaded_at', 'desc')
      .execute();
  }

  /** The SVD files of a software type and version, and those that were uploaded for any. */
  chipsFor(type: string | null, version: string | null): Promise<SymbolFileRow[]> {
    return this.db
      .selectFrom('symbol_files')
      .selectAll()
      .where('kind', '=', 'svd')
      .where((eb) => eb.or([eb('software_type', 'is', null), eb('software_type', '=', type)]))
      .where((eb) => eb.or([eb('software_version', 'is', null), eb('software_version', '=', version)]))
      .execute();
  }

  async stringsOf(blob: string): Promise<string> {
    return new TextDecoder().decode(await this.bytesOf(stringsBlob(blob)));
  }

  bytesOf(blob: string): Promise<Uint8Array> {
    return this.blobs.get(blob);
  }
}
