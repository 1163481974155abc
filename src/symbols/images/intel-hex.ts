import { FieldtraceError } from '../../model/errors.js';
import { bytesToHex, hexToBytes } from '../../model/hex.js';
import type { MemoryRegion } from '../../model/memory.js';

const DATA = 0;
const SEGMENT_BASE = 2;
const LINEAR_BASE = 4;

export interface IntelHex {
  /** Views into the records: a change to one is a change to the file. */
  pieces: MemoryRegion[];
  /** Only records that changed are rewritten, so the entry point and the layout stay as they were. */
  serialize(): Uint8Array;
}

function checksum(record: Uint8Array): number {
  return -record.subarray(0, -1).reduce((sum, byte) => sum + byte, 0) & 0xff;
}

export function readIntelHex(bytes: Uint8Array): IntelHex {
  const lines = new TextDecoder().decode(bytes).split(/(?<=\n|\r(?!\n))/);
  const pieces: MemoryRegion[] = [];
  let base = 0;
  const records = lines.map((line, i) => {
    if (line.trim() === '') return undefined;
    const record = line.startsWith(':') ? hexToBytes(line.trim().slice(1)) : undefined;
    if (!record || record.length !== (record[0] ?? 0) + 5 || checksum(record) !== record.at(-1)) {
      throw new FieldtraceError('bad-input', `Line ${i + 1} is not a valid Intel HEX record. Build the file again.`);
    }
    const word = (at: number): number => (record[at] ?? 0) * 0x100 + (record[at + 1] ?? 0);
    if (record[3] === DATA) pieces.push({ address: base + word(1), bytes: record.subarray(4, -1) });
    if (record[3] === SEGMENT_BASE || record[3] === LINEAR_BASE)
      base = word(4) * (record[3] === LINEAR_BASE ? 0x10000 : 16);
    return record;
  });
  const rewrite = (line: string, i: number): string => {
    const record = records[i];
    if (!record) return line;
    record[record.length - 1] = checksum(record);
    const digits = bytesToHex(record).toUpperCase();
    return line.replace(/\w+/, (old) => (old.toUpperCase() === digits ? old : digits));
  };
  return { pieces, serialize: () => new TextEncoder().encode(lines.map(rewrite).join('')) };
}
