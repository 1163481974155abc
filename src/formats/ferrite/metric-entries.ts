/** A Metrics payload: a count, then entries of a name, a kind, eight bytes of value and a u64 of ticks. */
import { ByteCursor } from '../../model/bytes.js';
import { bytesToHex } from '../../model/hex.js';
import { type MetricNumber, type MetricRecord, toMetricNumber } from '../../model/records.js';
import { asLabel } from '../framing/untrusted-values.js';

const NAME_SLOTS = 4096;
const utf8 = new TextDecoder();
/** A fleet sends the same few names for ever, and decoding one takes longer than all the rest of its entry. */
const recentNames = new Array<string>(NAME_SLOTS).fill('');

/** The entries that are whole, and how many bytes are left over. */
export function readMetrics(payload: Uint8Array): { metrics: MetricRecord[]; leftover: number } {
  const cursor = new ByteCursor(payload);
  const metrics: MetricRecord[] = [];
  for (let count = cursor.u8(); count > 0 && cursor.remaining >= (payload[cursor.offset] ?? 0) + 10; count--)
    metrics.push(readEntry(cursor));
  return { metrics, leftover: cursor.remaining };
}

function readEntry(cursor: ByteCursor): MetricRecord {
  const name = readName(cursor);
  const kind = cursor.u8();
  if (kind === 2) {
    const [min, max] = [toMetricNumber(cursor.f32()), toMetricNumber(cursor.f32())];
    return { type: 'metric', name, kind: 'histogram', min, max, ticks: readTicks(cursor) };
  }
  if (kind > 2)
    return { type: 'metric', name, kind: 'string', value: bytesToHex(cursor.take(8)), ticks: readTicks(cursor) };
  const value = kind === 0 ? cursor.u32() : toMetricNumber(cursor.f32());
  cursor.skip(4);
  return { type: 'metric', name, kind: kind === 0 ? 'counter' : 'gauge', value, ticks: readTicks(cursor) };
}

function readName(cursor: ByteCursor): string {
  const { bytes } = cursor;
  const length = cursor.u8();
  const start = cursor.skip(length);
  let slot = 0;
  for (let i = 0; i < length; i++) slot = (slot * 31 + (bytes[start + i] as number)) & (NAME_SLOTS - 1);
  const recent = recentNames[slot] as string;
  let same = 0;
  while (same < length && recent.charCodeAt(same) === bytes[start + same] && recent.charCodeAt(same) < 0x80) same++;
  if (same === length && recent.length === length) return recent;
  const name = asLabel(utf8.decode(bytes.subarray(start, start + length))) ?? '';
  recentNames[slot] = name;
  return name;
}

/** The encoder cuts a payload at 246 bytes, which takes the top off a u64 at its end. */
function readTicks(cursor: ByteCursor): MetricNumber {
  if (cursor.remaining >= 8) {
    const ticks = cursor.u32() + cursor.u32() * 2 ** 32;
    if (Number.isSafeInteger(ticks)) return ticks;
    cursor.offset -= 8;
  }
  return toMetricNumber(cursor.bigWord(Math.min(8, cursor.remaining)));
}
