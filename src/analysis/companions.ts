/** ELF files of other programs on the firmware's chip. */

import type { InternedStrings } from '../model/compact-log.js';
import { FirmwareImage } from '../symbols/firmware-image.js';
import { isRomImage } from './rom.js';

/** Whether the file is Espressif's mask ROM or bootloader, which is never what a device means by its version. */
export function isCompanion(image: FirmwareImage): boolean {
  if (image.elf.machineName !== 'xtensa' && image.elf.machineName !== 'riscv') return false;
  return isRomImage(image) || image.isCode(image.symbols.named('bootloader_utility_load_boot_image')?.start ?? -1);
}

/** Of files that someone has gathered, the last build of the firmware, with the ROMs and bootloaders among the rest. */
export function firmwareAmong(files: readonly Uint8Array[]): FirmwareImage {
  const images = files.map((bytes) => new FirmwareImage(bytes));
  const firmware = images.findLast((image) => !isCompanion(image)) ?? (images.at(-1) as FirmwareImage);
  firmware.companions = images.filter((image) => image !== firmware && isCompanion(image));
  return firmware;
}

/** A firmware's format strings, with those of its bootloader. */
export function withCompanionStrings(own: InternedStrings, others: readonly InternedStrings[]): InternedStrings {
  const tables = [...others, own].flatMap(({ espLog }) => espLog ?? []);
  return tables.length > 0 ? { ...own, espLog: Object.assign({}, ...tables) } : own;
}
