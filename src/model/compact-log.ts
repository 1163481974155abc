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
}

/** The strings that a firmware keeps out of flash, by id. Plain JSON. */
export interface InternedStrings {
  wordSize: WordSize;
  texts: Record<number, string>;
  defmt?: DefmtTable;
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
