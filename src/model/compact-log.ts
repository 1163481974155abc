import type { WordSize } from './hex.js';
import type { LogLevel } from './log-levels.js';

/** A number is kept as text, since JSON holds neither 64 bits nor NaN. Null is a null `char *`. */
export type CompactArgument = { number: string } | { text: string } | null;

/** A log line as the device saved it: the id of a format string that only the ELF file has, and the arguments. */
export interface CompactLog {
  id: number;
  args: CompactArgument[];
  /** Instead of the above: defmt frames, in hex. */
  defmt?: string;
  /** Or a frame of ESP-IDF's binary log, in hex. */
  espIdf?: string;
}

/** The strings that a firmware keeps out of flash, by id. Plain JSON. */
export interface InternedStrings {
  wordSize: WordSize;
  texts: Record<number, string>;
  defmt?: DefmtTable;
  espLog?: EspLogStrings;
}

export interface SavedSection {
  address: number;
  hex: string;
}

/** The sections that the frames of ESP-IDF's binary log point into, by the program that sends them. */
export interface EspLogStrings {
  application?: SavedSection[];
  bootloader?: SavedSection[];
}

export interface DefmtEntry {
  format: string;
  /** It is the text of a log statement, as opposed to that of a value. */
  isStatement?: boolean;
  level?: LogLevel;
  crate?: string;
}

/** Plain JSON. */
export interface DefmtTable {
  encoding: 'raw' | 'rzcobs';
  timestamp?: string;
  entries: Record<number, DefmtEntry>;
  /** Names and decimal values, by the `name@package@disambiguator` of the type. */
  bitflags: Record<string, [name: string, value: string][]>;
}
