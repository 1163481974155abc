/** Recovers text from the up-buffers of an RTT control block. */
import { ByteCursor, concatBytes } from '../../../model/bytes.js';
import { Memory, type MemoryRegion } from '../../../model/memory.js';
import type { LogRecord } from '../../../model/records.js';
import { LineSplitter } from '../../console/lines.js';
import { LogAssembler } from '../../console/log-assembler.js';
import { looksLikeText } from '../../console/noise.js';
import { toScreenLine } from '../../console/screen-line.js';
import { parseHexdumpRow, parseLogLine } from '../../dialects/zephyr/log-line.js';

export const SIGNATURE = new TextEncoder().encode('SEGGER RTT\0');
const ID_BYTES = 16;
const MAX_BUFFERS = 32;

export interface UpBuffer {
  address: number;
  size: number;
  /** Where the firmware writes next. */
  write: number;
  /** Where the probe reads next. */
  read: number;
}

/** The buffers of the first control block in the bytes that is in use; the same text is also in flash, and on stacks. */
export function findUpBuffers(bytes: Uint8Array): UpBuffer[] | undefined {
  for (let at = bytes.indexOf(0x53); at >= 0; at = bytes.indexOf(0x53, at + 1)) {
    if (!SIGNATURE.every((byte, i) => bytes[at + i] === byte)) continue;
    const buffers = ByteCursor.attempt(() => readControlBlock(new ByteCursor(bytes, at + ID_BYTES)));
    if (buffers?.length) return buffers;
  }
  return undefined;
}

function readControlBlock(cursor: ByteCursor): UpBuffer[] {
  const [up, down] = [cursor.u32(), cursor.u32()];
  const all = Array.from({ length: Math.max(up, down) > MAX_BUFFERS ? 0 : up }, () => {
    const [, address = 0, size = 0, write = 0, read = 0] = Array.from({ length: 6 }, () => cursor.u32());
    return write < size && read < size && address !== 0 ? [{ address, size, write, read }] : [];
  });
  return all.flat();
}

/** What a buffer holds, oldest first. That includes what the probe has already read. */
export function textIn({ address, size, write }: UpBuffer, memory: Memory): Uint8Array | undefined {
  const ring = memory.from(address, size)?.subarray(0, size);
  if (!ring) return undefined;
  // Once the ring has wrapped, the start of its oldest line is overwritten.
  const older = ring.subarray(write);
  const hasWrapped = older.includes(0x0a) && !older.includes(0) && looksLikeText(older);
  const text = concatBytes([
    hasWrapped ? older.subarray(older.indexOf(0x0a) + 1) : new Uint8Array(),
    ring.subarray(0, write),
  ]);
  return looksLikeText(text) ? text : undefined;
}

/** The log lines in a dump's RTT buffers. A fault report among them is the dump's own, and makes no second crash. */
export function rttLinesIn(regions: readonly MemoryRegion[]): LogRecord[] {
  const records: LogRecord[] = [];
  const logs = new LogAssembler([{ parseLog: parseLogLine, parseHexdumpRow }], (record) => {
    if (record.type === 'log' && !record.message.includes('#CD:')) records.push(record);
  });
  const lines = new LineSplitter((line) => logs.add(toScreenLine(line)));
  for (const buffer of regions.flatMap(({ bytes }) => findUpBuffers(bytes) ?? [])) {
    lines.push(textIn(buffer, new Memory(regions)) ?? new Uint8Array());
    lines.flush();
  }
  logs.flush();
  return records;
}
