import { createHash } from 'node:crypto';
import { namesBuild } from '../model/build-id.js';
import type { InternedStrings } from '../model/compact-log.js';
import type { SourceLocation } from '../model/crash.js';
import { FieldtraceError } from '../model/errors.js';
import { Memory } from '../model/memory.js';
import { known } from '../model/records.js';
import { demangle, isMangled } from './demangle.js';
import { DebugInfo } from './dwarf/debug-info.js';
import { Declarations } from './dwarf/declarations.js';
import type { EntryNames } from './dwarf/names.js';
import { buildIdOf } from './elf/build-id.js';
import { readDefmtTable } from './elf/defmt-table.js';
import { ElfFile } from './elf/elf-file.js';
import { readEspLogStrings } from './elf/esp-log-strings.js';
import { readInternedStrings } from './elf/interned-strings.js';
import { SymbolTable } from './elf/symbol-table.js';
import type { Chip } from './svd/chip.js';
import { UnwindTables } from './unwind/tables.js';

/** Everything that an ELF file knows about one build of a firmware. */
export class FirmwareImage {
  readonly elf: ElfFile;
  readonly symbols: SymbolTable;
  readonly debug: DebugInfo;
  /** Types and global variables by name. Nothing is read until one is asked for. */
  readonly declarations: Declarations;
  /** The code and constants, as they are on the device. */
  readonly memory: Memory;
  readonly strings: InternedStrings;
  readonly unwindTables: UnwindTables;
  /** The peripherals and interrupts of the chip that it runs on, if an SVD file was given. */
  chip?: Chip;
  private readonly demangled = new Map<string, string>();
  private cachedBuildId?: string;
  private sha256?: string;

  /** `companions` are other programs on the same chip, such as its ROM or a bootloader. */
  constructor(
    bytes: Uint8Array,
    public companions: readonly FirmwareImage[] = [],
  ) {
    const elf = new ElfFile(bytes);
    this.elf = elf;
    this.symbols = new SymbolTable(elf);
    this.debug = new DebugInfo(elf, this.symbols);
    if (this.symbols.isEmpty && this.debug.isEmpty) {
      throw new FieldtraceError(
        'stripped-elf',
        'The ELF file is stripped: it has no symbols and no debug information. Use the unstripped file from the build.',
      );
    }
    this.declarations = new Declarations(this.debug.entries, this.symbols, elf);
    this.memory = new Memory(
      elf.loadedSections.map((section) => ({ address: section.address, bytes: elf.contents(section) })),
    );
    this.strings = known({
      ...readInternedStrings(elf),
      defmt: readDefmtTable(elf, this.symbols),
      espLog: readEspLogStrings(elf, this.symbols),
    });
    this.unwindTables = new UnwindTables(elf, this.symbols, this.memory);
  }

  get buildId(): string {
    this.cachedBuildId ??= buildIdOf(this.elf);
    return this.cachedBuildId;
  }

  /** Whether a device that reports this id runs this file. */
  isBuild(reported: string): boolean {
    return namesBuild(reported, this.buildId, () => {
      this.sha256 ??= createHash('sha256').update(this.elf.bytes).digest('hex');
      return this.sha256;
    });
  }

  isCode(address: number): boolean {
    return this.elf.sections.some((s) => s.isCode && address >= s.address && address < s.address + s.size);
  }

  /** This image if it has code at the address, or else the companion that does. */
  imageAt(address: number): FirmwareImage | undefined {
    return this.isCode(address) ? this : this.companions.find((image) => image.isCode(address));
  }

  /** The functions at an address, innermost inline first; none if nothing is known of it. */
  locate(address: number): SourceLocation[] {
    const frames = this.debug.framesAt(address);
    if (frames.length === 0) {
      const symbol = this.symbols.functionAt(address);
      return symbol ? [{ function: this.display(symbol.name) }] : [];
    }
    const locations: SourceLocation[] = [];
    for (const { names, file, line } of frames) {
      const isOutermost = locations.length === frames.length - 1;
      locations.push(locationOf(names.demangled ?? this.functionName(names, address, isOutermost), file, line));
    }
    return locations;
  }

  private functionName(names: EntryNames, address: number, isOutermost: boolean): string | undefined {
    if (names.linkageName !== undefined) {
      names.demangled = this.display(names.linkageName);
      return names.demangled;
    }
    const name = isOutermost ? this.fullerName(names.name, address) : names.name;
    return name === undefined ? undefined : this.display(name);
  }

  /** GCC gives a static C++ function no linkage name, but its symbol still has the scope and the parameters. */
  private fullerName(name: string | undefined, address: number): string | undefined {
    const symbol = this.symbols.functionAt(address)?.name;
    return symbol !== undefined && (name === undefined || isMangled(symbol)) ? symbol : name;
  }

  private display(symbol: string): string {
    let name = this.demangled.get(symbol);
    if (name === undefined) {
      name = demangle(symbol);
      this.demangled.set(symbol, name);
    }
    return name;
  }
}

function locationOf(name: string | undefined, file: string | undefined, line: number | undefined): SourceLocation {
  if (name !== undefined && file !== undefined && line !== undefined) return { function: name, file, line };
  const location: SourceLocation = {};
  if (name !== undefined) location.function = name;
  if (file !== undefined) location.file = file;
  if (line !== undefined) location.line = line;
  return location;
}
