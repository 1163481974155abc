/** The mask ROM of Espressif's chips, of which a firmware's ELF file has only the addresses of what it calls. */
import type { ElfSymbol } from '../symbols/elf/symbol-table.js';
import type { FirmwareImage } from '../symbols/firmware-image.js';

/** Where the ROM's code begins: on the P4, on the S31, and on all the others. */
const ROM_STARTS = [0x4fc00000, 0x2f800000, 0x40000000];
const MAX_ROM_BYTES = { xtensa: 0x70000, riscv: 0x90000 };
const ROM_FUNCTION = /^(?:ets_|esp_rom_|rom_|rtc_get_reset_reason$)/;
/** A symbol without a size is followed by functions that the firmware does not call, and so has no names for. */
const MAX_UNSIZED_BYTES = 64;

export class Rom {
  constructor(
    private readonly start: number,
    private readonly end: number,
    /** By address. */
    private readonly symbols: readonly ElfSymbol[],
  ) {}

  has(address: number): boolean {
    return address >= this.start && address < this.end;
  }

  /** The function that begins exactly here, as the target of a call does. */
  nameOfEntry(address: number): string | undefined {
    const aliases = this.symbols.filter(({ start }) => start === address);
    return (aliases.find(({ name }) => !name.startsWith('esp_rom_')) ?? aliases[0])?.name;
  }

  nameAt(address: number): string | undefined {
    const entry = this.symbols.findLast(({ start }) => start <= address)?.start ?? Number.NaN;
    const reach = Math.max(...this.symbols.filter(({ start }) => start === entry).map(({ end }) => end));
    return address < (reach > entry ? reach : entry + MAX_UNSIZED_BYTES) ? this.nameOfEntry(entry) : undefined;
  }
}

const roms = new WeakMap<FirmwareImage, Rom | undefined>();

/** Undefined unless the firmware is linked against a ROM. */
export function romOf(image: FirmwareImage): Rom | undefined {
  if (!roms.has(image)) roms.set(image, findRom(image));
  return roms.get(image);
}

/** Whether the CPU could have run anything at the address. */
export function isRunnable(image: FirmwareImage, address: number): boolean {
  return image.imageAt(address) !== undefined || romOf(image)?.has(address) === true;
}

/** Whether the file is the ROM's own, as Espressif publishes it. */
export function isRomImage(image: FirmwareImage): boolean {
  const address = image.symbols.named('ets_printf')?.start ?? -1;
  return (
    image.isCode(address) && ROM_STARTS.some((start) => address >= start && address < start + MAX_ROM_BYTES.xtensa)
  );
}

function findRom(image: FirmwareImage): Rom | undefined {
  const { machineName, sections } = image.elf;
  if (machineName !== 'xtensa' && machineName !== 'riscv') return undefined;
  for (const start of ROM_STARTS) {
    const above = sections.filter(({ isAllocated, size, address }) => isAllocated && size > 0 && address >= start);
    const end = Math.min(start + MAX_ROM_BYTES[machineName], ...above.map(({ address }) => address));
    const symbols = image.symbols.all.filter((symbol) => symbol.start >= start && symbol.start < end);
    if (symbols.some(({ name }) => ROM_FUNCTION.test(name))) return new Rom(start, end, symbols);
  }
  return undefined;
}
