import type { SoftwareColumns, SymbolFileRow } from '../../store/schema/schema.js';
import type { SymbolFileTable } from '../../store/state/symbol-files.js';

/**
 * The SVD file for a crash, as a list of none or one. It describes a chip and not a build, so a type or a version that
 * it was uploaded without stands for all, unless it came for one build, as from `attach`.
 * The file with the narrowest claim wins, and then the newest.
 */
export async function chipOf(
  files: SymbolFileTable,
  crash: SoftwareColumns,
  firmware: SymbolFileRow,
): Promise<SymbolFileRow[]> {
  const type = crash.software_type ?? firmware.software_type;
  const version = crash.software_version ?? firmware.software_version;
  const isForAnyBuild = (file: SymbolFileRow): boolean => file.build_id === file.blob;
  const breadth = (file: SymbolFileRow): number =>
    (isForAnyBuild(file) ? 4 : 0) + (file.software_type === null ? 2 : 0) + (file.software_version === null ? 1 : 0);
  const fitting = (await files.chipsFor(type, version)).filter(
    (file) => isForAnyBuild(file) || file.build_id === firmware.build_id,
  );
  return fitting.sort((a, b) => breadth(a) - breadth(b) || b.uploaded_at - a.uploaded_at).slice(0, 1);
}
