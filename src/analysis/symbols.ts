import type { InternedStrings } from '../model/compact-log.js';
import type { CrashRecord, CrashReport, SourceLocation } from '../model/crash.js';
import { formatWord, type WordSize } from '../model/hex.js';
import type { LogRecord } from '../model/records.js';
import type { CrashInspection } from '../model/variables.js';
import { EM_ARM } from '../symbols/elf/elf-file.js';
import { FirmwareImage } from '../symbols/firmware-image.js';
import { expandLog } from '../text/compact-log.js';
import { analyzeCrash } from './analyze.js';
import { withCompanionStrings } from './companions.js';
import { Inspection } from './variables/inspection.js';

export interface AnalysisOptions {
  /** Gives each frame its `variables`: all of them, or only the arguments and without members (default: none). */
  variables?: boolean | 'arguments';
}

/** The symbols of one build of a firmware. */
export interface Symbols {
  /** The binary descriptor or the GNU build ID; a SHA-1 of the loaded bytes if the file has neither. */
  readonly buildId: string;
  /** Such as `arm` or `riscv`. */
  readonly machine: string;
  /** False for a file with a symbol table alone, which gives function names but no lines. */
  readonly hasDebugInfo: boolean;
  /** The format strings that the firmware keeps out of flash. A decoder of defmt takes them as an option. */
  readonly strings: InternedStrings;
  /** The function, file and line at an address, innermost inline first. The Thumb bit is ignored. */
  symbolize(address: number | bigint): { address: string; frames: SourceLocation[] };
  /** Unwinds a decoded crash and names its frames. */
  analyze(crash: CrashRecord, options?: AnalysisOptions): CrashReport;
  /** For a crash's globals, C expressions, and the variables of single frames. */
  inspect(crash: CrashRecord): CrashInspection;
  /** Gives a compact log its text. Any other record comes back as it is. */
  expand(log: LogRecord): LogRecord;
}

/**
 * Reads an ELF file, and those of other programs on the chip, such as its ROM or a bootloader. Throws a
 * `FieldtraceError` that names the cause if the bytes cannot give symbols.
 */
export function loadSymbols(elf: Uint8Array, companions: readonly Uint8Array[] = []): Symbols {
  return symbolsOf(
    new FirmwareImage(
      elf,
      companions.map((bytes) => new FirmwareImage(bytes)),
    ),
  );
}

export function symbolsOf(image: FirmwareImage): Symbols {
  const strings = withCompanionStrings(
    image.strings,
    image.companions.map((other) => other.strings),
  );
  const wordSize: WordSize = image.elf.wordSize;
  return {
    get buildId() {
      return image.buildId;
    },
    machine: image.elf.machineName,
    hasDebugInfo: !image.debug.isEmpty,
    strings,
    symbolize(value) {
      const address = typeof value === 'bigint' ? Number(BigInt.asIntN(64, value)) : value;
      const lookup = image.elf.machine === EM_ARM ? address - (address & 1) : address;
      return {
        address: formatWord(value, wordSize),
        frames: (image.companions.length > 0 ? (image.imageAt(lookup) ?? image) : image).locate(lookup),
      };
    },
    analyze(crash, { variables } = {}) {
      if (!variables) return analyzeCrash(image, crash);
      return new Inspection(image, crash).reportWith(variables === true ? 'variables' : variables);
    },
    inspect: (crash) => new Inspection(image, crash),
    expand: (log) => expandLog(strings, log),
  };
}
