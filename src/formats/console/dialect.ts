import type { FieldRecord, LogRecord } from '../../model/records.js';

export const CONSOLE_FORMAT = 'console';

export interface LogLine {
  record: LogRecord;
  /** Text in front of the record: a print that had no newline, or a prompt. */
  before: string;
  /** The line has the framing of a logger that may pass a message's own newlines through. */
  mayContinue: boolean;
}

/** Lets the banners of a bootloader and of the image that it starts be one boot. Plain JSON; images count from 1. */
export interface BootMemory {
  /** A bootloader said, so many lines ago, that it starts this image. */
  handOver?: { to: number; lines: number };
  /** The image that the last banner was taken to be of, in the same boot. */
  presumed?: number;
}

/** What one operating system prints on its console. */
export interface Dialect {
  parseLog?(text: string): LogLine | undefined;
  /**
   * Patterns without flags that begin with `^`, of which every line that `parseLog` takes matches one. Those of all
   * dialects are tried at once, which spares a plain print the parsers. Without them, it gets every line.
   */
  logStarts?: readonly RegExp[];
  /** The bytes, in hex, if the line is a row of a hexdump that belongs to the record. */
  parseHexdumpRow?(text: string, record: LogRecord): string | undefined;
  /** True if the line only says more about the record before it, to which that was then added. */
  readTrailer?(text: string, record: LogRecord): boolean;
  /** The records that a line of a boot banner stands for, if it is one. */
  parseBoot?(record: LogRecord, memory: BootMemory): FieldRecord[] | undefined;
  /**
   * Without flags. Outside a fault report, a record reaches `parseBoot`, and one of a level other than error the crash
   * readers, only if some dialect's cue is in its message. A dialect with `parseBoot` and no cue asks for every record.
   */
  cue?: RegExp;
  isPrompt?(text: string): boolean;
  /** Its reports are printed after the reboot, and are no new crash if the console has shown that one happen. */
  retells?: boolean;
  createCrashReader?(emit: (record: FieldRecord) => void): CrashReader;
}

/** Gathers the lines of one fault into a crash. */
export interface CrashReader {
  readonly isOpen: boolean;
  /** While no report is open, a message that this does not match need not be shown to the reader. */
  readonly mayOpen?: RegExp;
  /**
   * Sees every record of the console but those that `cue` rules out, sets `crashPart` on those it uses, and may
   * first emit the crash that the record shows to be over. Says `began` for the first line of a crash and `ended` for
   * its last, after which `finish` is due.
   */
  read(record: LogRecord): 'began' | 'ended' | undefined;
  /** Whether the open report can use the line as it stands, so that no other way of cutting it need be tried. */
  expects?(text: string): boolean;
  finish(): void;
}
