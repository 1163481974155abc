import type { SymbolFileRow } from '../../store/schema/schema.js';
import type { SymbolFileTable } from '../../store/state/symbol-files.js';

/** A ROM and a bootloader. With the firmware they must all fit into the symbol thread's cache at once. */
const MAX_COMPANIONS = 2;
const MAX_BYTES = 256 * 2 ** 20;

/** The ELF files of a ROM or a bootloader that were uploaded under the same version as a firmware's. */
export async function companionsOf(files: SymbolFileTable, firmware: SymbolFileRow): Promise<SymbolFileRow[]> {
  const { software_type: type, software_version: version, machine } = firmware;
  if (version === null || (machine !== 'xtensa' && machine !== 'riscv')) return [];
  const companions = (await files.find(null, version, 'companion'))
    .filter((file) => file.machine === machine && (file.software_type ?? type) === type)
    .slice(0, MAX_COMPANIONS);
  return companions.reduce((sum, { size }) => sum + size, firmware.size) <= MAX_BYTES ? companions : [];
}
