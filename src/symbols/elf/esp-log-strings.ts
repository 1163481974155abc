import type { EspLogStrings } from '../../model/compact-log.js';
import type { ElfFile } from './elf-file.js';
import type { SymbolTable } from './symbol-table.js';

/** With ESP-IDF's binary log, format strings are in `.noload`, and tags and other texts among the constants. */
export function readEspLogStrings(elf: ElfFile, symbols: SymbolTable): EspLogStrings | undefined {
  if (!elf.section('.noload')?.size) return undefined;
  const sections = elf.sections.filter(({ name }) => name === '.noload' || /^\.flash\.(?:rodata|appdesc)$/.test(name));
  const texts = sections.map((section) => ({
    address: section.address,
    hex: Buffer.from(elf.contents(section)).toString('hex'),
  }));
  return symbols.named('bootloader_utility_load_boot_image') ? { bootloader: texts } : { application: texts };
}
