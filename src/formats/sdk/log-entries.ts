import { ByteCursor } from '../../model/bytes.js';
import type { CompactArgument, CompactLog } from '../../model/compact-log.js';
import { LOG_LEVELS } from '../../model/log-levels.js';
import { known, type LogRecord } from '../../model/records.js';
import { placeholderFor } from '../../text/compact-log.js';
import { asUint32 } from '../framing/untrusted-values.js';
import { readSequence } from './cbor.js';
import { HAS_MODULE, IS_COMPACT, MODULE_SEPARATOR } from './protocol.js';

const HEAD_BYTES = 5;

/** From a format's id followed by its arguments. */
export function toCompactLog([id, ...values]: readonly unknown[]): CompactLog | undefined {
  const args = values.map((value): CompactArgument => {
    if (typeof value === 'string') return { text: value };
    if (typeof value !== 'number' && typeof value !== 'bigint') return null;
    // All the digits of a large whole number, since its shortest form would be read back as another integer.
    return { number: Object.is(value, -0) ? '-0' : String(Number.isInteger(value) ? BigInt(value) : value) };
  });
  const formatId = asUint32(id);
  return formatId === undefined ? undefined : { id: formatId, args };
}

/** One line as it lies in the device's ring. Its uptime has only 32 bits. */
export function readLogEntry(entry: Uint8Array): LogRecord | undefined {
  if (entry.length < HEAD_BYTES) return undefined;
  const cursor = new ByteCursor(entry);
  const uptimeMs = cursor.u32();
  const flags = cursor.u8();
  const level = LOG_LEVELS[flags & ~(IS_COMPACT | HAS_MODULE)];
  const data = cursor.take(cursor.remaining);
  const compact = flags & IS_COMPACT ? toCompactLog(readSequence(data)) : undefined;
  if (!level || (flags & IS_COMPACT && !compact)) return undefined;
  const text = compact ? placeholderFor(compact) : new TextDecoder().decode(data).replace(/\r?\n$/, '');
  const end = flags & HAS_MODULE ? text.indexOf(MODULE_SEPARATOR) : -1;
  const [module, message] = [end < 0 ? undefined : text.slice(0, end), text.slice(end + 1)];
  return known({ type: 'log' as const, level, module, message, uptimeMs, compact });
}

/** The entries of a ring, each after its size, and how many bytes were left when they stopped making sense. */
export function readLogEntries(bytes: Uint8Array): { lines: LogRecord[]; garbledBytes: number } {
  const cursor = new ByteCursor(bytes);
  const lines: LogRecord[] = [];
  while (cursor.remaining > 0) {
    const garbledBytes = cursor.remaining;
    const size = cursor.remaining > 2 ? cursor.u16() : garbledBytes + 1;
    const line = size <= cursor.remaining ? readLogEntry(cursor.take(size)) : undefined;
    if (!line) return { lines, garbledBytes };
    lines.push(line);
  }
  return { lines, garbledBytes: 0 };
}

export function droppedNotice(dropped: number | undefined): LogRecord[] {
  return dropped ? [{ type: 'log', message: `--- ${dropped} messages dropped ---`, dropped }] : [];
}
