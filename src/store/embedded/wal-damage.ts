import { existsSync, readFileSync } from 'node:fs';
import { FieldtraceError } from '../../model/errors.js';

/** After its header, DuckDB's log has entries that each begin with their size and a checksum, in 8 bytes each. */
const HEADER_END = Buffer.of(0xff, 0xff);
const ENTRY_HEADER_BYTES = 16;
/** The entry that ends each transaction. */
const COMMIT = Buffer.from('0500000000000000e7fe7d722fed3d5e640064ffff', 'hex');

/**
 * Where the size of an entry is wrong. DuckDB takes one that reaches past the end for the last, cut short by a crash,
 * and drops the transactions behind it without a word.
 */
export function wrongSizeIn(path: string): number | undefined {
  if (!existsSync(path)) return undefined;
  const log = readFileSync(path);
  for (let at = log.indexOf(HEADER_END) + HEADER_END.length; at + ENTRY_HEADER_BYTES <= log.length; ) {
    const end = at + ENTRY_HEADER_BYTES + Number(log.readBigUInt64LE(at));
    if (end > log.length) return log.includes(COMMIT, at) ? at : undefined;
    at = end;
  }
  return undefined;
}

/** `soundBytes` is how much of its start can be kept. */
export function damagedLog(
  files: { log: string; journal: string },
  soundBytes: number,
  cause?: unknown,
): FieldtraceError {
  const cut =
    soundBytes > 0
      ? `cut the log to its first ${soundBytes} bytes (truncate -s ${soundBytes} FILE)`
      : 'move the log away';
  return new FieldtraceError(
    'store',
    `The database's log ${files.log} is damaged, and has not been changed. Copy the whole folder first. Then either bring back a backup with "fieldtrace restore", or ${cut}, move ${files.journal} away, and start again. That keeps all that was stored before the damaged place, and loses what came after it.`,
    { cause },
  );
}
