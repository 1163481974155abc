/** CrashCatcher's HexDump module, which prints the binary dump in lines of up to 16 bytes. */
import { concatBytes, viewOf } from '../../../model/bytes.js';
import { hexToBytes } from '../../../model/hex.js';
import type { FieldRecord, LogRecord } from '../../../model/records.js';
import type { CrashReader, Dialect } from '../../console/dialect.js';
import { MAX_DUMP_BYTES, readDump } from '../../dumps/crashcatcher/dump.js';

const HEADER = /^\s*63430[23]00/;
const MAX_FOREIGN_LINES = 4;
const RANGE_BYTES = 8;
const ROW_BYTES = 16;

class HexDumpReader implements CrashReader {
  readonly mayOpen = HEADER;
  private rows: Uint8Array[] = [];
  private size = 0;
  private foreignLines = 0;

  constructor(private readonly emit: (record: FieldRecord) => void) {}

  get isOpen(): boolean {
    return this.rows.length > 0;
  }

  read(record: LogRecord): 'began' | 'ended' | undefined {
    const { message } = record;
    if (!this.isOpen && !HEADER.test(message)) return undefined;
    const row = hexToBytes(message.trim());
    if (!row) {
      if (message.includes('End of dump')) return 'ended';
      if (++this.foreignLines > MAX_FOREIGN_LINES) this.finish();
      return undefined;
    }
    // The dump is printed again for as long as someone presses a key.
    if (row.length === 4 && HEADER.test(message)) this.finish();
    record.crashPart = 'dump';
    this.foreignLines = 0;
    this.size += row.length;
    if (this.rows.push(row) === 1) return 'began';
    return this.size > MAX_DUMP_BYTES ? 'ended' : undefined;
  }

  finish(): void {
    if (!this.isOpen) return;
    const rows = this.rows;
    this.rows = [];
    this.size = 0;
    this.emit(readDump(concatBytes(upToLoss(rows))));
  }
}

/**
 * Nothing says where in a region a line was lost, so none of that region can be trusted. The dump is cut after its
 * range, which then reads as damage.
 */
function upToLoss(rows: readonly Uint8Array[]): readonly Uint8Array[] {
  const first = rows.findIndex((row) => row.length === RANGE_BYTES);
  for (let at = first; at >= 0 && rows[at]?.length === RANGE_BYTES; ) {
    const range = viewOf(rows[at] as Uint8Array);
    const start = at++;
    for (
      let left = range.getUint32(4, true) - range.getUint32(0, true);
      left > 0 && at < rows.length;
      left -= ROW_BYTES
    ) {
      const isLastOfAll = at === rows.length - 1 && (rows[at]?.length ?? 0) < left;
      if (rows[at++]?.length !== Math.min(left, ROW_BYTES) && !isLastOfAll) return rows.slice(0, start + 1);
    }
  }
  return rows;
}

export const crashCatcherDialect: Dialect = { createCrashReader: (emit) => new HexDumpReader(emit) };
