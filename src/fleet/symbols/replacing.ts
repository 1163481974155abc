import { MIN_BUILD_ID_PREFIX } from '../../model/build-id.js';
import { FieldtraceError } from '../../model/errors.js';
import type { SymbolFileRow } from '../../store/schema/schema.js';
import type { SymbolFileTable } from '../../store/state/symbol-files.js';

export interface Placing {
  row: SymbolFileRow;
  /** The ids of the stored files with other contents, in whose place it may be used. */
  replaces: string[];
}

/** Says how a file is to be stored among those of its build. Throws if it would replace one, and may not. */
export async function placeAmong(files: SymbolFileTable, row: SymbolFileRow, mayReplace: boolean): Promise<Placing> {
  const isElf = row.kind === 'elf' || row.kind === 'companion';
  // Devices may report no more than the start of a build ID. Other files than ELF are matched by their version.
  const related = await files.find(
    row.build_id.slice(0, MIN_BUILD_ID_PREFIX),
    isElf ? null : row.software_version,
    row.kind,
  );
  const rivals = related.filter(({ blob }) => blob !== row.blob);
  if (mayReplace || rivals.length === 0) return { row, replaces: rivals.map(({ id }) => id) };

  // The newest file of a build is used, so one that is sent again keeps its age.
  const same = related.find(({ id }) => id === row.id) ?? related.find(({ blob }) => isElf && blob === row.blob);
  if (same) return { row: { ...row, uploaded_at: same.uploaded_at }, replaces: [] };
  const what = isElf
    ? `Build ${row.build_id} has another ELF file`
    : `Version ${row.software_version} has another ${row.kind} file`;
  throw new FieldtraceError('forbidden', `${what}. Replacing it needs the role provisioner.`);
}
